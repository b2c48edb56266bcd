/**
 * Requests and replies on a serial port, one at a time. Nothing but time tells whose reply some bytes are. So input is
 * dropped until the line is quiet, a failed request is given time to end, and the first reply after an unanswered request
 * counts only if no second one follows it.
 */
import { BusError } from '../../errors';
import { count, briefHex } from '../../util/format';
import { SerialQueue } from '../../util/serial-queue';
import type { Operation } from '../protocol/frames';
import { portError, type HeldPort, type TakePort, type Listener } from './ports';

/** The silence before a request. It is also the 3.5 characters that Modbus needs, from 9600 baud. */
const QUIET_MS = 5;
/** The silence before a request that follows a fault. A USB adapter may keep bytes back for 16 ms. */
const QUIET_AFTER_FAULT_MS = 20;
/** An unanswered request is forgotten after this many timeouts, which bounds how long a later reply is held back. */
const SLOWEST = 10;

/** How a bus uses its line. */
interface SerialSettings {
  readonly echo: boolean;
  readonly timeoutMs: number;
  /** Nothing checks the reply, so only its length can show that noise has shifted it. */
  readonly isUnchecked: boolean;
}

/** What comes in during one request. */
class Input implements Listener {
  readonly bytes: number[] = [];
  /** How many bytes have come, including those beyond the expected length, which are not kept. */
  total = 0;
  private room = 0;
  private error: BusError | undefined;
  private wake: (() => void) | undefined;

  data(chunk: Uint8Array): void {
    for (const byte of chunk.subarray(0, this.room - this.bytes.length)) this.bytes.push(byte);
    this.total += chunk.length;
    if (chunk.length > 0) this.notify();
  }

  fail(error: BusError): void {
    this.error ??= error;
    this.notify();
  }

  notify(): void {
    this.wake?.();
  }

  /** Keeps this many bytes from now on. */
  expect(length: number): void {
    [this.room, this.total] = [length, 0];
  }

  /** Resolves to `true` as soon as anything happens, or to `false` after a time. It throws if the port has failed. */
  async changesWithin(ms: number): Promise<boolean> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const hasChanged =
      !this.error &&
      (await new Promise<boolean>((resolve) => {
        this.wake = () => resolve(true);
        // If the program was busy, timers fire before the input that came meanwhile is read. A second one lets it in.
        timer = setTimeout(() => (timer = setTimeout(resolve, 1, false)), ms);
      }));
    clearTimeout(timer);
    if (this.error) throw this.error;
    return hasChanged;
  }
}

function silenceError(echo: Uint8Array, received: readonly number[], length: number, timeoutMs: number): BusError {
  const reply = received.slice(echo.length);
  const within = `within ${timeoutMs} ms`;
  if (received.length < echo.length)
    return new BusError('timeout', `The request was not echoed ${within}. Check the wiring, or remove echo.`);
  if (length === 0) return new BusError('timeout', `The request was not sent ${within}. Check the flow control.`);
  if (reply.length === 0) {
    const remedy = "Check the wiring, the baud rate and the chip's address, or raise timeoutMs.";
    return new BusError('timeout', `No reply came ${within}. ${remedy}`);
  }
  const message = `The reply ended after ${reply.length} of ${count(length, 'byte')}: ${briefHex(reply)}. The chip may have refused the request.`;
  return new BusError('timeout', message);
}

/** One serial port, whichever buses are made on it. */
export class SerialLine {
  private readonly queue = new SerialQueue();
  /** Until when the rest of a failed request's reply is awaited, and dropped. */
  private settlesAt: number | undefined;
  /** When the requests were sent whose replies may be still to come. */
  private unanswered: number[] = [];

  constructor(private readonly takePort: TakePort) {}

  /** Sends a request in its turn, and resolves to what `decode` makes of the reply. */
  exchange<T>(request: Operation, settings: SerialSettings, decode: (reply: Uint8Array) => T): Promise<T> {
    return this.queue.run(async () => {
      const input = new Input();
      const port = this.takePort(input);
      try {
        await this.awaitQuiet(input, settings.timeoutMs);
        const result = decode(await this.transfer(port, input, request, settings));
        // Bytes that `decode` refuses may have been noise, with the reply still to come.
        if (request.inLength > 0) this.unanswered = [];
        return result;
      } catch (error) {
        this.settlesAt = performance.now() + settings.timeoutMs;
        throw error;
      } finally {
        port.release();
      }
    });
  }

  private async awaitQuiet(input: Input, timeoutMs: number): Promise<void> {
    const { settlesAt = 0 } = this;
    while (performance.now() < settlesAt) await input.changesWithin(settlesAt - performance.now());
    const quietMs = settlesAt > 0 ? QUIET_AFTER_FAULT_MS : QUIET_MS;
    const end = performance.now() + timeoutMs + quietMs;
    while (await input.changesWithin(quietMs)) {
      if (performance.now() < end) continue;
      throw new BusError('busy', 'The serial line is never quiet. Check for noise, or a chip that sends unasked.');
    }
    this.settlesAt = undefined;
  }

  private async transfer(
    port: HeldPort,
    input: Input,
    request: Operation,
    settings: SerialSettings,
  ): Promise<Uint8Array> {
    const { out, inLength, waitMs } = request;
    const { timeoutMs } = settings;
    const echo = settings.echo ? out : new Uint8Array(0);
    const [length, sentAt] = [echo.length + inLength, performance.now()];
    const slowestMs = SLOWEST * (timeoutMs + waitMs);
    const earlier = this.unanswered;
    if (inLength > 0) this.unanswered = [...earlier.filter((at) => sentAt - at < slowestMs), sentAt];

    input.expect(length);
    let isSent = out.length === 0;
    const onSent = (): void => {
      isSent = true;
      input.notify();
    };
    if (!isSent) port.write(out.slice()).then(onSent, (error: unknown) => input.fail(portError(error)));
    while (length > 0 ? input.total < length : !isSent) {
      const patienceMs = timeoutMs + (input.total <= echo.length ? waitMs : 0);
      const hasChanged = await input.changesWithin(patienceMs);
      const echoed = input.bytes.slice(0, echo.length);
      if (echoed.some((byte, i) => byte !== echo[i])) {
        const message = `The echo was ${briefHex(echoed)}, not ${briefHex([...echo])}. Check for noise, or remove echo if the line has none.`;
        throw new BusError('io', message);
      }
      if (!hasChanged) throw silenceError(echo, input.bytes, inLength, patienceMs);
    }
    if (inLength === 0) return new Uint8Array(0);

    if (earlier.length > 0) {
      // If this was an earlier request's reply, the chip takes about as long again for the right one.
      const end = 2 * performance.now() - this.unanswered[0]! + timeoutMs;
      while (input.total === length && performance.now() < end) await input.changesWithin(end - performance.now());
      if (input.total > length)
        throw new BusError('io', "More than one reply came, so one was an earlier request's. Raise timeoutMs.");
    }
    if (settings.isUnchecked && (input.total > length || (await input.changesWithin(QUIET_MS), input.total > length)))
      throw new BusError(
        'io',
        `More than the ${count(inLength, 'byte')} of the reply came. Check for noise, and the packet's receive.`,
      );
    return Uint8Array.from(input.bytes.slice(echo.length));
  }
}
