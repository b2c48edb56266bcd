import { BUS_ERROR_KINDS } from '../errors';
import { ValueError, type BusErrorKind, type Transaction } from '../index';
import { isBytes, isIntegerIn, isRecord } from '../util/checks';
import { hex, hexBytes, list, messageOf, printable, show } from '../util/format';

/** One transaction of a script. */
export interface ScriptStep {
  readonly op: 'read' | 'write';
  readonly address: number;
  readonly register: number;
  /** The bytes to answer a read with, or that a write must carry: an array, or hex such as `'01 2c'`. */
  readonly data: Uint8Array | readonly number[] | string;
  /** Makes the transaction fail. A failing read's `data` only gives its length. */
  readonly fault?: BusErrorKind;
}

/** Bus traffic as it is saved. Every later release reads every earlier version. */
export interface Recording {
  readonly format: 'chipreg-recording';
  readonly version: number;
  /** Present if the bus was SPI. */
  readonly addressless?: true;
  readonly steps: readonly ScriptStep[];
}

const FORMAT = 'chipreg-recording';
const VERSION = 1;

/** The largest recording, in MiB. */
export const MAX_RECORDING_MIB = 64;

const STEP_KEYS = ['op', 'address', 'register', 'data', 'fault'];

/** Checks a step. `position` counts from 1. */
export function parseStep(step: unknown, position: number): Transaction {
  const refuse = (problem: string): never => {
    throw new ValueError(`Step ${position}: ${problem}. Correct it, or record again.`, { value: step });
  };
  if (!isRecord(step)) return refuse(`${show(step)} is no transaction`);
  const { op, address, register, data, fault } = step;
  const unknown = Object.keys(step).find((key) => !STEP_KEYS.includes(key));
  if (unknown !== undefined) refuse(`${show(unknown)} is none of ${list(STEP_KEYS)}`);
  if (op !== 'read' && op !== 'write') refuse(`op must be 'read' or 'write', not ${show(op)}`);
  if (!isIntegerIn(address, 0, 0x7f)) refuse(`address must be an integer from 0 to 127, not ${show(address)}`);
  if (!isIntegerIn(register, 0, 0xffff)) refuse(`register must be an integer from 0 to 65535, not ${show(register)}`);
  if (fault !== undefined && !BUS_ERROR_KINDS.includes(fault as BusErrorKind)) {
    refuse(`fault must be one of ${list(BUS_ERROR_KINDS)}, not ${show(fault)}`);
  }
  const toByte = (digits: string): number => (/^[\da-f]{2}$/i.test(digits) ? parseInt(digits, 16) : NaN);
  const bytes = typeof data === 'string' ? (data.match(/\S+/g) ?? []).map(toByte) : data;
  if (!isBytes(bytes) || (op === 'read' && bytes.length === 0)) {
    return refuse(`data must be bytes, such as '01 2c', not ${show(data)}`);
  }
  return { op, address, register, data: new Uint8Array(bytes), ...(fault !== undefined && { fault }) } as Transaction;
}

/** Puts traffic into the current format. */
export function toRecording(transactions: readonly Transaction[], addressless: boolean | undefined): Recording {
  const steps = transactions.map((transaction) => ({ ...transaction, data: hexBytes(transaction.data) }));
  return { format: FORMAT, version: VERSION, ...(addressless && { addressless }), steps };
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
  const { version, steps, addressless } = recording;
  if (isIntegerIn(version, VERSION + 1, Infinity)) {
    throw new ValueError(
      `The recording has format version ${version}; this chipreg reads up to ${VERSION}. Upgrade chipreg.`,
    );
  }
  if (version !== VERSION || !Array.isArray(steps) || (addressless !== undefined && typeof addressless !== 'boolean')) {
    throw new ValueError(
      'The recording is damaged: its version, steps or addressless is wrong. Restore it, or record again.',
    );
  }
  return recording as unknown as Recording;
}

/** One transaction on one line: `write 0x62 register 0x00: 04`. */
export function formatTransaction({ op, address, register, data, fault }: Transaction): string {
  const shown = hexBytes(data.subarray(0, 32)) + (data.length > 32 ? ` ... (${data.length} bytes)` : '');
  const outcome = fault ? `${op === 'write' ? `${shown} ` : ''}failed (${fault})` : shown;
  return `${op.padEnd(5)} ${hex(address)} register ${hex(register)}: ${outcome}`;
}
