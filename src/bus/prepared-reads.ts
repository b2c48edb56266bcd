/** Reads that are framed once and sent together, as often as needed. Only a shipped transport offers them. */
import type { Framing } from './bus';

/** The key of a view's {@link PrepareReads}, for devices alone. No wrapper passes it on, so each sees every transfer. */
export const PREPARE_READS = Symbol('chipreg.prepareReads');

/** Receives the data of each read, or else why they failed. */
export type ReadsDone = (error: unknown, replies?: readonly Uint8Array[]) => void;

/**
 * Some reads, in order, for one caller at a time. The replies are lent until its next call. A failure does not tell how
 * many of the reads took place.
 */
export interface PreparedReads {
  read(): readonly Uint8Array[];
  /** `read`, off the event loop. It does not throw. */
  readThen(done: ReadsDone): void;
}

/** Frames some reads of one chip, or refuses them. It takes no lock, since a device has it already. */
export type PrepareReads = (
  address: number,
  reads: readonly { readonly register: number; readonly length: number }[],
) => PreparedReads;

/** Whether a framing's reads need no wait, and have no reply that could be refused, and so stop the reads after it. */
export function mayPrepare({ checksum, packet, readDelayMs, args }: Framing): boolean {
  return !checksum && !packet && !readDelayMs && !args;
}
