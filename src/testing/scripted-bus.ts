import { BusError, type Transaction } from '../index';
import { copyBytes } from '../util/checks';
import { count, hex, hexBytes } from '../util/format';
import { decodeMarked, readLimited } from '../util/text-file';
import { MAX_RECORDING_MIB, parseRecording, parseStep, type Recording, type ScriptStep } from './recording';
import { SimulatedBus } from './simulated-bus';

/** Two transactions match when this text does. It is also what a mismatch shows. */
function requestOf({ op, address, register, data }: Transaction): string {
  const place = `register ${hex(register)} at ${hex(address)}`;
  return op === 'read'
    ? `a read of ${count(data.length, 'byte')} from ${place}`
    : `a write of [${hexBytes(data)}] to ${place}`;
}

/** Replays an exact list of transactions. Anything else is a `BusError` that names the step. */
export class ScriptedBus extends SimulatedBus {
  /** `true` for a recording of SPI. */
  readonly addressless: boolean;
  readonly #steps: readonly Transaction[];
  #position = 0;
  #mismatch: BusError | undefined;

  /** Loads a file from `RecordingBus.save`, of up to 64 MiB. */
  static load(path: string): ScriptedBus {
    return new ScriptedBus(decodeMarked(readLimited(path, MAX_RECORDING_MIB)));
  }

  /** @param script - A list of steps, or a recording, as an object or as JSON text. */
  constructor(script: readonly ScriptStep[] | Recording | string) {
    super();
    const recording = Array.isArray(script)
      ? { steps: script as unknown[], addressless: false }
      : parseRecording(script);
    this.addressless = recording.addressless ?? false;
    this.#steps = Array.from(recording.steps, (step, i) => parseStep(step, i + 1));
  }

  /** Answers with the next step's bytes. */
  read(address: number, register: number, length: number): Uint8Array {
    return this.#take({ op: 'read', address, register, data: new Uint8Array(length) }).slice();
  }

  /** Checks the bytes against the next step. */
  write(address: number, register: number, data: Uint8Array): void {
    this.#take({ op: 'write', address, register, data: copyBytes(data) });
  }

  /** Throws unless every step was played and nothing else came, even if the driver swallowed the mismatch. */
  done(): void {
    if (this.#mismatch) throw this.#mismatch;
    const next = this.#steps[this.#position];
    if (!next) return;
    const left = count(this.#steps.length - this.#position, 'step');
    throw new BusError('io', `The script has ${left} left. Step ${this.#position + 1} expected ${requestOf(next)}.`);
  }

  #take(actual: Transaction): Uint8Array {
    const step = this.#steps[this.#position];
    if (!this.#mismatch && (!step || requestOf(step) !== requestOf(actual))) {
      const expected = step ? requestOf(step) : 'the end of the script';
      this.#mismatch = new BusError(
        'io',
        `Step ${this.#position + 1} expected ${expected}, but got ${requestOf(actual)}.`,
      );
    }
    if (this.#mismatch || !step) throw this.#mismatch!;
    this.#position++;
    if (step.fault) throw new BusError(step.fault, `Step ${this.#position} of the script is a fault: ${step.fault}.`);
    return step.data;
  }
}
