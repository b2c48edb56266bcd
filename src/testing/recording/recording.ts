import type { BusTraits } from '../../bus/bus';
import { BUS_ERROR_KINDS } from '../../errors';
import { ValueError, type BusErrorKind, type Transaction } from '../../index';
import { definedEntries, isBytes, isIntegerIn, isRecord } from '../../util/checks';
import { briefHex, hex, hexBytes, list, messageOf, printable, show } from '../../util/format';

/** One transaction of a script. */
export interface ScriptStep {
  readonly op: 'read' | 'write';
  readonly address: number;
  readonly register: number;
  /** The bytes to answer a read with, or that a write must carry: an array, or hex such as `'01 2c'`. */
  readonly data: Uint8Array | readonly number[] | string;
  /** The page, where the chip's header carries one. */
  readonly page?: number;
  /** The arguments of a command whose reply this reads, written like `data`. */
  readonly args?: Uint8Array | readonly number[] | string;
  /** The name of the memory that it reaches. */
  readonly memory?: string;
  /** Makes the transaction fail. A failing read's `data` only gives its length. */
  readonly fault?: BusErrorKind;
}

/**
 * Bus traffic as {@link RecordingBus} saves it. Every later release opens every earlier version.
 *
 * ```json
 * {"format":"chipreg-recording","version":1,"steps":[
 * {"op":"write","address":98,"register":0,"data":"04","fault":"no-ack"},
 * {"op":"read","address":98,"register":15,"data":"01 2c"}
 * ]}
 * ```
 *
 * Each step is a {@link ScriptStep}, with its bytes in hex. A file may have up to 64 MiB, and a byte-order mark, UTF-16
 * or CRLF. A damaged one, or one that needs a newer release, is a `ValueError`.
 *
 * ## Versions
 *
 * A recording is version 1, unless it needs a **feature**. Then it has, say, `"version":2,"features":["page"]`.
 *
 * | Feature | Needed for |
 * | --- | --- |
 * | `page`, `args`, `memory` | Steps with the member of that name |
 * | `wideRegister` | Registers above 0xffff |
 * | `wideAddress` | Addresses above 127 |
 * | `uart` | A serial line |
 *
 * ## Recordings of earlier releases
 *
 * A recording of version 2, or with `notes`, is matched exactly. Earlier releases wrote no notes, so `RecordingBus`
 * writes them, even empty, where its recording could be taken for an earlier release's.
 *
 * Any other recording may have the reads of one call in another release's order, and may select a page that is selected
 * already. The replay follows it, and every reply is a recorded one, with one exception. Two shipped drivers make reads
 * that their first release did not:
 *
 * - `Mpu6050` reads its id before the first sample, and its ranges after `wake()`.
 * - `Pcf8523.setTime` reads the battery switch-over setting.
 *
 * If such a recording lacks these, the replay assumes their replies, and warns you to record again. It does so only for
 * those two classes, and for a subclass that overrides none of `sample`, `sampleAsync`, `readFifo`, `wake` and
 * `setTime`. It assumes no ranges behind a switch. It cannot tell the driver's read of the id from your own read of
 * `chipId` at that place.
 *
 * Any other difference is a mismatch; the manual's page on upgrading lists the recordings to make again.
 */
export interface Recording {
  readonly format: 'chipreg-recording';
  /** 1, or 2 if the recording has `features`. */
  readonly version: number;
  /** From version 2: what the recording needs of its reader beyond version 1. */
  readonly features?: readonly string[];
  /** Present if the bus was SPI. */
  readonly addressless?: true;
  /**
   * What decided the outcome, where the steps alone would not. Notes count steps from 1, so renumber them if you add or
   * remove a step.
   */
  readonly notes?: {
    /** How often a `withRetry` inside the recorder tried a transfer. */
    readonly attempts?: number;
    /** Whether the bus was shared, so that each access selected its page and channel anew. Its replay is then shared too. */
    readonly shared?: boolean;
    /** The bus's own limit, where that may have cut a transfer. */
    readonly maxTransfer?: number;
    /**
     * The faults that this `withRetry` hid, as `[step, kind]`. A replay meets them again, so that its device forgets the
     * same cache and page.
     */
    readonly absorbed?: readonly (readonly [step: number, fault: BusErrorKind])[];
    /** The steps whose `io` fault was a `ChecksumError`. */
    readonly badChecksums?: readonly number[];
    /** The steps whose `no-ack` came after a write, and was not taken for its write cycle (`busyMs`). */
    readonly unanswered?: readonly number[];
  };
  readonly steps: readonly ScriptStep[];
}

const FORMAT = 'chipreg-recording';

/** What version 2 adds, and the steps, on their bus, that need it. A recording that needs none of it is saved as version 1. */
const FEATURES: Readonly<Record<string, (step: Transaction, bus: BusTraits) => boolean>> = {
  page: ({ page }) => page !== undefined,
  args: ({ args }) => args !== undefined,
  memory: ({ memory }) => memory !== undefined,
  wideRegister: ({ register }) => register > 0xffff,
  wideAddress: ({ address }) => address > 0x7f,
  uart: (_, { uart }) => uart === true,
};

/** The largest recording, in MiB. */
export const MAX_RECORDING_MIB = 64;

const STEP_KEYS = ['op', 'address', 'register', 'data', 'page', 'args', 'memory', 'fault'];

/** Checks a step. `position` counts from 1. */
export function parseStep(step: unknown, position: number): Transaction {
  const refuse = (problem: string): never => {
    throw new ValueError(`Step ${position}: ${problem}. Correct it, or record again.`, { value: step });
  };
  if (!isRecord(step)) return refuse(`${show(step)} is no transaction`);
  const { op, address, register, data, page, args, memory, fault } = step;
  const unknown = Object.keys(step).find((key) => !STEP_KEYS.includes(key));
  if (unknown !== undefined) refuse(`${show(unknown)} is none of ${list(STEP_KEYS)}`);
  if (op !== 'read' && op !== 'write') refuse(`op must be 'read' or 'write', not ${show(op)}`);
  if (!isIntegerIn(address, 0, 0xff)) refuse(`address must be an integer from 0 to 255, not ${show(address)}`);
  if (!isIntegerIn(register, 0, 2 ** 32 - 1))
    refuse(`register must be a whole number of up to 32 bits, not ${show(register)}`);
  if (memory !== undefined && typeof memory !== 'string') refuse(`memory must be a name, not ${show(memory)}`);
  if (page !== undefined && !isIntegerIn(page, 0, 2 ** 32 - 1))
    refuse(`page must be a whole number, not ${show(page)}`);
  if (fault !== undefined && !BUS_ERROR_KINDS.includes(fault as BusErrorKind)) {
    refuse(`fault must be one of ${list(BUS_ERROR_KINDS)}, not ${show(fault)}`);
  }
  const toByte = (digits: string): number => (/^[\da-f]{2}$/i.test(digits) ? parseInt(digits, 16) : NaN);
  const bytesOf = (name: string, given: unknown, mayBeEmpty: boolean): Uint8Array => {
    const bytes = typeof given === 'string' ? (given.match(/\S+/g) ?? []).map(toByte) : given;
    if (isBytes(bytes) && (mayBeEmpty || bytes.length > 0)) return new Uint8Array(bytes);
    return refuse(`${name} must be bytes, such as '01 2c', not ${show(given)}`);
  };
  const bytes = {
    data: bytesOf('data', data, op === 'write'),
    args: args === undefined ? undefined : bytesOf('args', args, false),
  };
  return definedEntries({ op, address, register, ...bytes, page, memory, fault }) as Transaction;
}

/** Puts traffic into the oldest format that can hold it. */
export function toRecording(
  transactions: readonly Transaction[],
  bus: BusTraits,
  notes: Recording['notes'],
): Recording {
  const steps = transactions.map((transaction) => ({
    ...transaction,
    data: hexBytes(transaction.data),
    ...(transaction.args && { args: hexBytes(transaction.args) }),
  }));
  const features = Object.keys(FEATURES).filter((feature) =>
    transactions.some((step) => FEATURES[feature]!(step, bus)),
  );
  const version = features.length > 0 ? { version: 2, features } : { version: 1 };
  const { addressless } = bus;
  return { format: FORMAT, ...version, ...(addressless && { addressless }), ...(notes && { notes }), steps };
}

/** A recording as JSON with one step on each line, which reads and diffs well. */
export function formatRecording({ steps, ...head }: Recording): string {
  const lines = steps.map((step) => `\n${JSON.stringify(step)}`).join(',');
  const text = `${JSON.stringify(head).slice(0, -1)},"steps":[${lines}\n]}\n`;
  checkLength(text);
  return text;
}

function checkLength(text: string): void {
  if (text.length <= MAX_RECORDING_MIB * 2 ** 20) return;
  throw new ValueError(`The recording is over the limit of ${MAX_RECORDING_MIB} MiB. Record a shorter run.`);
}

function parseJson(text: string): unknown {
  checkLength(text);
  try {
    // trim() drops a byte-order mark too.
    return JSON.parse(text.trim());
  } catch (cause) {
    throw new ValueError(`The recording is damaged: ${printable(messageOf(cause))}. Restore it, or record again.`, {
      cause,
    });
  }
}

/** Checks the outside of a recording, given as text or already parsed. Its steps are checked by {@link parseStep}. */
export function parseRecording(source: unknown): Recording {
  const recording = typeof source === 'string' ? parseJson(source) : source;
  if (!isRecord(recording) || recording.format !== FORMAT) {
    throw new ValueError(`This is no chipreg recording: it lacks "format": "${FORMAT}". Make one with RecordingBus.`);
  }
  const { version, features, steps, addressless, notes = {} } = recording;
  const isKnown = (feature: unknown): boolean => typeof feature === 'string' && Object.hasOwn(FEATURES, feature);
  const hasKnownFeatures = Array.isArray(features) && features.length > 0 && features.every(isKnown);
  if (isIntegerIn(version, 2, Infinity) && !(version === 2 && hasKnownFeatures)) {
    throw new ValueError(
      `The recording has format version ${version}${features === undefined ? '' : ` with ${show(features)}`}; this ` +
        `chipreg reads version 1, and 2 with the features: ${list(Object.keys(FEATURES))}. Upgrade chipreg.`,
    );
  }
  if (
    !isIntegerIn(version, 1, 2) ||
    !isRecord(notes) ||
    ![notes.attempts ?? 1, notes.maxTransfer ?? 1].every((note) => isIntegerIn(note, 1, Infinity)) ||
    ![steps, notes.badChecksums ?? [], notes.unanswered ?? [], notes.absorbed ?? []].every(Array.isArray) ||
    (notes.absorbed as unknown[] | undefined)?.some(
      (one) => !Array.isArray(one) || !BUS_ERROR_KINDS.includes(one[1] as BusErrorKind),
    ) ||
    (addressless !== undefined && typeof addressless !== 'boolean')
  ) {
    throw new ValueError(
      'The recording is damaged: its version, steps, notes or addressless is wrong. Restore it, or record again.',
    );
  }
  return recording as unknown as Recording;
}

/** Where a transaction goes, for people: `register 0x01 on page 2`, `flash at offset 0x100`. */
export function formatPlace({ register, page, args, memory }: Transaction): string {
  if (memory !== undefined) return `${printable(memory)} at offset ${hex(register)}`;
  return `register ${hex(register)}${page === undefined ? '' : ` on page ${page}`}${args ? ` with [${hexBytes(args)}]` : ''}`;
}

/** One transaction on one line: `write 0x62 register 0x00: 04`. */
export function formatTransaction(transaction: Transaction): string {
  const { op, address, data, fault } = transaction;
  const shown = briefHex(data, `... (${data.length} bytes)`);
  const outcome = fault ? `${op === 'write' ? `${shown} ` : ''}failed (${fault})` : shown;
  return `${op.padEnd(5)} ${hex(address)} ${formatPlace(transaction)}: ${outcome}`;
}
