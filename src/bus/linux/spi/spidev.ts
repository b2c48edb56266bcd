import { attempt } from '../../../util/attempt';
import { SerialQueue } from '../../../util/serial-queue';
import type { Framing } from '../../bus';
import type { Carrier } from '../../carrier';
import { closedError, inFlightError, toBusError } from '../../faults';
import type { Operation } from '../../protocol/frames';
import { linuxFiles, loadNative } from '../native';
import { checkSelection, pack, roomOf, type Packed, type SpidevTransfer, type Room } from './messages';
import { ModeKeeper, type ModeHandle } from './mode';

/** The parts of a spi-device 3 handle that chipreg uses. */
interface SpiHandle extends ModeHandle {
  transferSync(message: SpidevTransfer[]): unknown;
  transfer(message: SpidevTransfer[], done: (error: Error | null) => void): unknown;
  closeSync(): unknown;
}

/** spidev's limit on one message is a module parameter. */
function kernelLimit(): number {
  return Number(attempt(() => linuxFiles().readFileSync('/sys/module/spidev/parameters/bufsiz', 'utf8'))) || 4096;
}

/** The asynchronous messages to each device file, tagged with their mode: the kernel keeps one mode for all who open it. */
const messageQueues = new Map<string, SerialQueue<number>>();

/** One spidev device file as a wire. It knows nothing of registers. */
export class Spidev implements Carrier {
  readonly kind = 'spi';
  readonly joins = true;
  readonly path: string;
  readonly room: Room;
  readonly #handle: SpiHandle;
  readonly #keeper: ModeKeeper;
  readonly #speedHz: number;
  readonly #messages: SerialQueue<number>;
  /** A queue for each chip, since chips whose headers carry an address can share a chip select. */
  readonly #chips = new Map<number, SerialQueue<boolean>>();
  #closed = false;

  constructor(busNumber: number, chipSelect: number, mode: number, speedHz: number) {
    const spi = loadNative('spi-device', 'SpiBus') as { openSync(busNumber: number, chipSelect: number): SpiHandle };
    this.room = roomOf(kernelLimit(), process.arch);
    this.path = `/dev/spidev${busNumber}.${chipSelect}`;
    this.#speedHz = speedHz;
    let handle: SpiHandle | undefined;
    try {
      // Options go in a second step: spi-device leaks its descriptor when the kernel refuses one given to openSync.
      this.#handle = handle = spi.openSync(busNumber, chipSelect);
      handle.setOptionsSync({ mode, maxSpeedHz: speedHz });
    } catch (error) {
      handle?.closeSync();
      throw toBusError(error, this.path);
    }
    this.#keeper = new ModeKeeper(handle, this.path, mode);
    this.#messages = messageQueues.get(this.path) ?? new SerialQueue();
    messageQueues.set(this.path, this.#messages);
  }

  queueOf(chip: number): SerialQueue<boolean> {
    this.checkOpen();
    // A transfer may come with no address at all, which is the one chip's.
    const key = chip || 0;
    if (!this.#chips.has(key)) this.#chips.set(key, new SerialQueue());
    return this.#chips.get(key)!;
  }

  check(operations: readonly Operation[], { packet }: Framing): void {
    this.checkOpen();
    for (const operation of operations) checkSelection(operation, this.room, packet !== undefined);
  }

  /**
   * One selection: chip select low, each byte of `out`, chip select high. It returns the bytes that came in meanwhile.
   * With `pause`, the clock rests once `after` bytes have gone, and the chip stays selected. `following` go with it.
   */
  run(_address: number, operation: Operation, following: readonly Operation[] = []): Uint8Array {
    const packed = this.pack([operation, ...following]);
    this.send(packed);
    return packed.received;
  }

  /** The same bytes, off the event loop. */
  runAsync(_address: number, operation: Operation, following: readonly Operation[] = []): Promise<Uint8Array> {
    const packed = this.pack([operation, ...following]);
    return new Promise((resolve, reject) =>
      this.sendThen(packed, (error) => (error ? reject(error) : resolve(packed.received))),
    );
  }

  /** The messages of some selections that have passed `check`. They may be sent again and again. */
  pack(operations: readonly Operation[]): Packed {
    return pack(operations, this.room, this.#speedHz);
  }

  /** Sends messages, each in this bus's mode. */
  send({ messages }: Packed): void {
    this.checkOpen();
    if (this.#messages.busy) this.#checkModesInFlight();
    try {
      for (let i = 0; i < messages.length; i++) {
        this.#keeper.restore();
        this.#handle.transferSync(messages[i]!);
      }
    } catch (error) {
      throw toBusError(error, this.path);
    }
  }

  /** `send`, off the event loop, for a caller that has its chip's turn. It does not throw. */
  sendThen({ messages }: Packed, done: (error?: Error) => void): void {
    const finish = (error: unknown): void => {
      this.#messages.release();
      done(error ? toBusError(error, this.path) : undefined);
    };
    const sendFrom = (i: number): void => {
      try {
        this.#keeper.restore();
        this.#handle.transfer(messages[i]!, (error) =>
          error || i + 1 === messages.length ? finish(error) : sendFrom(i + 1),
        );
      } catch (error) {
        finish(error);
      }
    };
    this.#messages.take(() => sendFrom(0), this.#keeper.mode);
  }

  /** Each chip's transfer in flight finishes first; those still queued fail `check`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    let waiting = this.#chips.size + 1;
    const arrive = (): void => {
      if (--waiting > 0) return;
      this.#keeper.close();
      this.#handle.closeSync();
    };
    for (const queue of this.#chips.values()) void queue.run(arrive);
    arrive();
  }

  /** Refuses any use of a closed bus. */
  checkOpen(): void {
    if (this.#closed) throw closedError(this.path);
  }

  #checkModesInFlight(): void {
    if (this.#messages.has((mode) => mode !== this.#keeper.mode)) throw inFlightError();
  }
}
