/** The data of an access, and the verdict of its checksums. A host may stop before a checksum, which is no mismatch. */
import type { Framing } from '../bus/bus';
import { groupOf, removeChecksums } from '../bus/protocol/checksums';
import type { CheckedData } from '../bus/protocol/frames';
import type { WireByte } from '../captures/frame';
import type { Mark } from './entry';

/** Data, with `null` for a byte that the capture leaves open. */
export interface Checked {
  readonly data: readonly WireByte[];
  readonly mark?: Mark;
}

/** How some data is framed. */
export interface DataFraming {
  readonly framing: Framing;
  /** `framing` without its checksum. */
  readonly bare: Framing;
  /** The fewest data bytes that come before a checksum, where one checksum covers them all. */
  readonly width?: number;
  readonly isCounted?: boolean;
}

/** The mark of a wrong checksum. */
export const MISMATCH: Mark = { kind: 'checksum', message: 'the checksum is wrong, so no field is decoded' };
const UNCHECKED: Mark = { kind: 'unchecked', message: 'the capture lacks a checksum for some of these bytes' };

/** Plain bytes, with 0 for each that the capture leaves open. */
export function toBytes(bytes: readonly WireByte[]): Uint8Array {
  return new Uint8Array(bytes as readonly number[]);
}

/** {@link removeChecksums} for bytes of which some may be open. Those stay open. */
export function withoutChecksums(checksum: Framing['checksum'], bytes: readonly WireByte[]): WireByte[] {
  const isOpen = removeChecksums(checksum, toBytes(bytes.map((byte) => Number(byte === null))));
  return Array.from(removeChecksums(checksum, toBytes(bytes)), (byte, i) => (isOpen[i] ? null : byte));
}

/**
 * Takes the data out of the bytes of one direction, and checks it. `unpack` is the protocol layer's decoder for that
 * direction.
 */
export function payloadOf(
  { framing, bare, width: declared = 1, isCounted }: DataFraming,
  bytes: readonly WireByte[],
  unpack: (framing: Framing, bytes: Uint8Array) => CheckedData,
): Checked {
  const all = toBytes(bytes);
  const body = unpack(bare, all).data;
  const start = all.length - body.length;
  const open = Array.from(body, (byte, i) => (bytes[start + i] === null ? null : byte));
  const { checksum } = framing;
  if (!checksum || body.length === 0) return { data: open };

  const width = isCounted ? 1 + body[0]! : declared;
  const group = groupOf(checksum);
  const isParity = checksum.kind === 'evenParity';
  if (!group && body.length < width + (isParity ? 0 : 1)) {
    // The count of a block is read by itself first, and has no checksum.
    return { data: open, mark: isCounted && body.length === 1 ? undefined : UNCHECKED };
  }
  let covered = body.length;
  if (group) covered -= body.length % (group + 1);
  else if (isCounted && !isParity) covered = width + 1;
  const kept = group ? body.length : covered;
  const data = withoutChecksums(checksum, open.slice(0, kept));
  if (open.includes(null)) return { data, mark: UNCHECKED };
  if (covered > 0 && !unpack(framing, all.subarray(0, start + covered)).isIntact) return { data, mark: MISMATCH };
  return { data, mark: covered < kept ? UNCHECKED : undefined };
}
