import { READ_ORDER } from '../../bus/replay';
import { skippingClock } from '../../bus/clock';
import { endpointOf } from '../../bus/endpoints';
import { sendThrough, type RetryPolicy } from '../../bus/retries';
import { checkWireTextLength, parseWireText } from '../../captures/wire-text';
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

/**
 * Plays the chip's side of a script: a {@link Recording}, a list of steps, or wire text. The driver must send exactly
 * that, in that order. Anything else is a `BusError` that names the step or the line, what it expected and what came.
 * A replay skips delays.
 */
export class ScriptedBus extends SimulatedBus {
  /** `true` for a script of SPI. */
  readonly addressless: boolean;
  #script: Script;
  /**
   * The policy of a `withRetry` that was inside the recorder. The repeats that it made itself are in the recording's
   * `absorbed` note. Those that it left to the device, as to select a page again, are steps.
   */
  readonly #policy: RetryPolicy;

  /** Loads a file from `RecordingBus.save`, of up to 64 MiB. In a browser, give its text to the constructor. */
  static load(path: string): ScriptedBus {
    return new ScriptedBus(decodeMarked(readLimited(path, MAX_RECORDING_MIB)));
  }

  /**
   * Replays wire text, such as `S 68 W 0e Sr 68 R 1f P`, framed as on a real bus.
   *
   * A line is one frame, and all lines are of one kind. Case and spacing are free, and `#` starts a comment. A bad line is
   * a `ValueError` that names it. On SPI or a UART, devices need no address.
   *
   * | Word | Meaning |
   * | --- | --- |
   * | `S`, `Sr`, `P` | Start, repeated start and stop. Each start is followed by a 7-bit address, and `W` or `R`. A stop does not match a repeated start |
   * | `0e` | A byte: two hex digits, with or without `0x` |
   * | `xx` | Any byte. In a reply it reads as 0 |
   * | `NACK` | The chip did not acknowledge the address or the written byte before it, so the line ends with a `no-ack` fault. After the last byte of a read it is normal, and ignored |
   * | `SPI sent < received` | One selection, with as many bytes received as sent. The received half may be left out, and is then all `xx` |
   * | `UART request < reply` | A request and its reply, without any echo. A reply that is left out is a `timeout` |
   *
   * @param text - Up to 4 MiB: a string, a list of lines, or the bytes of a file.
   */
  static fromWire(text: string | readonly string[] | Uint8Array): ScriptedBus {
    if (isUint8Array(text)) checkWireTextLength(text.length);
    const bus = new ScriptedBus([]);
    bus.#script = wireScript(parseWireText(isUint8Array(text) ? decodeMarked(text) : text), FROZEN);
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
