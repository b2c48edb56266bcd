import { READ_ORDER } from '../../bus/replay';
import { skippingClock } from '../../bus/clock';
import { endpointOf } from '../../bus/endpoints';
import { sendThrough, type RetryPolicy } from '../../bus/retries';
import { checkWireTextLength, parseAnyLine, parseWireText } from '../../captures/wire-text';
import type { Transaction } from '../../index';
import { copyBytes } from '../../util/checks';
import { isUint8Array } from '../../util/plain-values';
import { decodeMarked, readLimited } from '../../util/text-file';
import { MAX_RECORDING_MIB, parseRecording, parseStep, type Recording, type ScriptStep } from '../recording/recording';
import type { Script } from './script';
import { framingOf, SimulatedBus } from '../simulated-bus';
import { AbsorbedFault, stepScript } from './step-script';
import { wireScript } from './wire-script';

/** Time stands still, so that a replay never depends on speed. */
const FROZEN = skippingClock(() => 0);

/** Replays an exact list of transactions. Anything else is a `BusError` that names the step or the line. */
export class ScriptedBus extends SimulatedBus {
  /** `true` for a script of SPI. */
  readonly addressless: boolean;
  #script: Script;
  /** That of a `withRetry` inside the recorder. Its own repeats are notes, and those that it left to the device are steps. */
  readonly #policy: RetryPolicy;

  /** Loads a file from `RecordingBus.save`, of up to 64 MiB. */
  static load(path: string): ScriptedBus {
    return new ScriptedBus(decodeMarked(readLimited(path, MAX_RECORDING_MIB)));
  }

  /**
   * Replays wire text, such as `S 68 W 0e Sr 68 R 1f P`, under the protocol layer that real buses use.
   * @param text - Up to 4 MiB: a string, a list of lines, or the bytes of a file.
   */
  static fromWire(text: string | readonly string[] | Uint8Array): ScriptedBus {
    if (isUint8Array(text)) checkWireTextLength(text.length);
    const bus = new ScriptedBus([]);
    bus.#script = wireScript(parseWireText(isUint8Array(text) ? decodeMarked(text) : text, parseAnyLine), FROZEN);
    return Object.assign(bus, { addressless: bus.#script.addressless }, bus.#script.uart && { uart: true });
  }

  /** @param script - A list of steps, or a recording, as an object or as JSON text. */
  constructor(script: readonly ScriptStep[] | Recording | string) {
    super(FROZEN);
    const recording = Array.isArray(script) ? undefined : parseRecording(script);
    const steps = Array.from(recording?.steps ?? (script as unknown[]), (step, i) => parseStep(step, i + 1));
    this.#script = stepScript(steps, recording);
    this.addressless = this.#script.addressless;
    if (this.#script.uart) Object.assign(this, { uart: true });
    this.#policy = { attempts: recording?.notes?.attempts ?? 1, delayMs: 0 };
    if (recording) Object.assign(this, { [READ_ORDER]: this.#script.readOrder });
    if (recording?.notes?.maxTransfer) this.maxTransfer = recording.notes.maxTransfer;
    // A device selects and reads more often on a shared bus, so it must take the replay for one too.
    if (recording?.notes && 'shared' in recording.notes)
      Object.assign(this, { shared: recording.notes.shared === true });
  }

  /** Answers with the script's next bytes. */
  read(address: number, register: number, length: number): Uint8Array {
    return this.#play({ op: 'read', address, register, data: new Uint8Array(length) });
  }

  /** Checks the bytes against the script. */
  write(address: number, register: number, data: Uint8Array): void {
    this.#play({ op: 'write', address, register, data: copyBytes(data) });
  }

  /** Throws unless all was played and nothing else came, even if the driver swallowed the mismatch. */
  done(): void {
    this.#script.done();
  }

  #play(request: Transaction): Uint8Array {
    const send = (): Uint8Array => this.#script.play(request, framingOf(this, request));
    const endpoint = endpointOf(this, request.address);
    const asksFor = (error: unknown): boolean => error instanceof AbsorbedFault;
    return sendThrough({ ...request, endpoint, policy: this.#policy, asksFor, send });
  }
}
