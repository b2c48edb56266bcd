import { BusError } from '../../errors';
import { attempt } from '../../util/attempt';
import { SerialQueue } from '../../util/serial-queue';
import type { Carrier } from '../carrier';
import { closedError, inFlightError, toBusError } from '../faults';
import type { Operation } from '../protocol/frames';
import { checkMessageLength } from './limits';
import { linuxFiles, loadNative } from './native';

interface Transfer {
  readonly byteLength: number;
  readonly sendBuffer: Buffer;
  readonly receiveBuffer: Buffer;
  readonly speedHz: number;
  /** Waited after this transfer. The chip stays selected until the message ends. */
  readonly microSecondDelay?: number;
}

/** The parts of a spi-device 3 handle that chipreg uses. */
interface Handle {
  getOptionsSync(): { mode: number };
  setOptionsSync(options: { mode: number; maxSpeedHz?: number }): unknown;
  transferSync(message: Transfer[]): unknown;
  transfer(message: Transfer[], done: (error: Error | null) => void): unknown;
  closeSync(): unknown;
}

/** `delay_usecs` in `struct spi_ioc_transfer` has 16 bits. */
const MAX_PAUSE_US = 0xffff;

/** spidev's limit on one message is a module parameter. */
function kernelLimit(): number {
  return Number(attempt(() => linuxFiles().readFileSync('/sys/module/spidev/parameters/bufsiz', 'utf8'))) || 4096;
}

/** The asynchronous messages to each device file, tagged with their mode: the kernel keeps one mode for all who open it. */
const messageQueues = new Map<string, SerialQueue<number>>();

/** One spidev device file as a wire. It knows nothing of registers. */
export class Spidev implements Carrier {
  readonly kind = 'spi';
  readonly path: string;
  readonly #handle: Handle;
  readonly #mode: number;
  readonly #speedHz: number;
  readonly limit = kernelLimit();
  readonly #messages: SerialQueue<number>;
  /** Chips whose headers carry an address can share a chip select. */
  readonly #chips = new Map<number, SerialQueue<boolean>>();
  #closed = false;

  constructor(busNumber: number, chipSelect: number, mode: number, speedHz: number) {
    const spi = loadNative('spi-device', 'SpiBus') as { openSync(busNumber: number, chipSelect: number): Handle };
    this.path = `/dev/spidev${busNumber}.${chipSelect}`;
    this.#mode = mode;
    this.#speedHz = speedHz;
    let handle: Handle | undefined;
    try {
      // Options go in a second step: spi-device leaks its descriptor when the kernel refuses one given to openSync.
      this.#handle = handle = spi.openSync(busNumber, chipSelect);
      handle.setOptionsSync({ mode, maxSpeedHz: speedHz });
    } catch (error) {
      handle?.closeSync();
      throw toBusError(error, this.path);
    }
    this.#messages = messageQueues.get(this.path) ?? new SerialQueue();
    messageQueues.set(this.path, this.#messages);
  }

  queueOf(chip: number): SerialQueue<boolean> {
    if (this.#closed) throw closedError(this.path);
    // A transfer may come with no address at all, which is the one chip's.
    const key = chip || 0;
    if (!this.#chips.has(key)) this.#chips.set(key, new SerialQueue());
    return this.#chips.get(key)!;
  }

  check(operations: readonly Operation[]): void {
    if (this.#closed) throw closedError(this.path);
    for (const { out, pause } of operations) {
      checkMessageLength(out.length, this.limit);
      if (pause && pause.us > MAX_PAUSE_US) {
        const message = `spidev pauses for at most ${MAX_PAUSE_US} microseconds within a selection, not ${pause.us}. Lower readDelayUs.`;
        throw new BusError('unsupported', message);
      }
    }
  }

  /**
   * One selection: chip select low, each byte of `out`, chip select high. It returns the bytes that came in meanwhile.
   * With `pause`, the clock rests once `after` bytes have gone, and the chip stays selected.
   */
  run(_address: number, operation: Operation): Uint8Array {
    if (this.#messages.has((mode) => mode !== this.#mode)) throw inFlightError();
    const { message, received } = this.#messageOf(operation);
    try {
      this.#restoreMode();
      this.#handle.transferSync(message);
    } catch (error) {
      throw toBusError(error, this.path);
    }
    return received;
  }

  /** The same bytes, off the event loop. */
  runAsync(_address: number, operation: Operation): Promise<Uint8Array> {
    const { message, received } = this.#messageOf(operation);
    const send = (): Promise<Uint8Array> =>
      new Promise<Uint8Array>((resolve, reject) => {
        this.#restoreMode();
        this.#handle.transfer(message, (error) => (error ? reject(error) : resolve(received)));
      }).catch((error: unknown) => Promise.reject(toBusError(error, this.path)));
    return this.#messages.run(send, this.#mode);
  }

  /** Each chip's access in flight finishes first; those still queued fail `check`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    let waiting = this.#chips.size + 1;
    const arrive = (): void => void (--waiting === 0 && this.#handle.closeSync());
    for (const queue of this.#chips.values()) void queue.run(arrive);
    arrive();
  }

  /** Whoever opens the device may change its mode. Setting it runs the controller's setup, so it is asked for first. */
  #restoreMode(): void {
    if (this.#handle.getOptionsSync().mode !== this.#mode) this.#handle.setOptionsSync({ mode: this.#mode });
  }

  #messageOf({ out, pause }: Operation): { message: Transfer[]; received: Uint8Array } {
    const sent = Buffer.from(out);
    const memory = new ArrayBuffer(out.length);
    const part = (start: number, end: number): Transfer => ({
      byteLength: end - start,
      sendBuffer: sent.subarray(start, end),
      receiveBuffer: Buffer.from(memory, start, end - start),
      speedHz: this.#speedHz,
    });
    const message = pause
      ? [{ ...part(0, pause.after), microSecondDelay: Math.ceil(pause.us) }, part(pause.after, out.length)]
      : [part(0, out.length)];
    return { message, received: new Uint8Array(memory) };
  }
}
