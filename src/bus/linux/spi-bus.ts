import { readFileSync } from 'node:fs';
import { checkOptions, checkSetting, copyBytes, expects } from '../../util/checks';
import { SerialQueue } from '../../util/serial-queue';
import { DEFAULT_FRAMING, type AsyncBus, type Bus, type Framing } from '../bus';
import { closedError, toBusError } from '../faults';
import { FramedBus, identityOf } from './framed-bus';
import { loadNative } from './native';
import { checkMessageLength, pointerBytes } from '../pointer';

/** Options of {@link SpiBus.open}. */
export interface SpiOptions {
  /** Clock polarity and phase. Default 0. */
  readonly mode?: 0 | 1 | 2 | 3;
  /** The clock's speed in hertz. Default 1,000,000. */
  readonly speedHz?: number;
}

interface Transfer {
  readonly byteLength: number;
  readonly sendBuffer: Buffer;
  readonly receiveBuffer: Buffer;
  readonly speedHz: number;
}

/** The parts of a spi-device 3 handle that chipreg uses. */
interface Handle {
  setOptionsSync(options: { mode: number; maxSpeedHz: number }): unknown;
  transferSync(message: Transfer[]): unknown;
  transfer(message: Transfer[], done: (error: Error | null) => void): unknown;
  closeSync(): unknown;
}

/** spidev's limit on one message is a module parameter. */
function kernelLimit(): number {
  try {
    return Number(readFileSync('/sys/module/spidev/parameters/bufsiz', 'utf8')) || 4096;
  } catch {
    return 4096;
  }
}

/**
 * One chip select of a Linux SPI bus, on the spi-device package. Each transfer is one selection of the chip, of at
 * most spidev's `bufsiz` (4096 bytes unless changed). The `address` of a transfer is ignored.
 *
 * - write: `pointer|writeFlag data`
 * - read: `pointer|readFlag`, the dummy bytes, then zeros while the data comes in
 */
export class SpiBus extends FramedBus {
  /** The chip select names the chip, so devices need no address. */
  readonly addressless = true;
  /** Shared by every `SpiBus` on the same chip select. */
  readonly identity: object;
  readonly #handle: Handle;
  readonly #path: string;
  readonly #speedHz: number;
  readonly #limit = kernelLimit();
  readonly #queue = new SerialQueue();
  #closed = false;

  /** Opens `/dev/spidevB.C`. Fails at once if it is missing or off limits, or spi-device is not installed. */
  static open(busNumber: number, chipSelect: number, options: SpiOptions = {}): SpiBus {
    return new SpiBus(busNumber, chipSelect, options);
  }

  private constructor(busNumber: number, chipSelect: number, options: SpiOptions) {
    super();
    checkSetting('The bus number', busNumber, expects.integer(0, 0x7fff));
    checkSetting('The chip select', chipSelect, expects.integer(0, 0xff));
    checkOptions('SpiBus.open', options, { mode: expects.integer(0, 3), speedHz: expects.integer(1, 0xffffffff) });
    const spi = loadNative('spi-device', 'SpiBus') as { openSync(busNumber: number, chipSelect: number): Handle };
    this.#path = `/dev/spidev${busNumber}.${chipSelect}`;
    this.#speedHz = options.speedHz ?? 1_000_000;
    this.identity = identityOf(this.#path);
    let handle: Handle | undefined;
    try {
      // Options go in a second step: spi-device leaks its descriptor when the kernel refuses one given to openSync.
      this.#handle = handle = spi.openSync(busNumber, chipSelect);
      handle.setOptionsSync({ mode: options.mode ?? 0, maxSpeedHz: this.#speedHz });
    } catch (error) {
      handle?.closeSync();
      throw toBusError(error, this.#path);
    }
  }

  /** A view of this bus that applies a chip's `addressWidth` and `spi` options. */
  forChip(framing: Framing = DEFAULT_FRAMING): Bus & AsyncBus {
    const { readFlag, writeFlag, burstFlag, dummyBytes } = framing.spi;
    const prepare = (register: number, flag: number, gap: number, length: number): Transfer => {
      const pointer = pointerBytes(
        register,
        framing.addressWidth,
        flag | (length > 1 ? burstFlag : 0),
        readFlag | writeFlag,
      );
      const byteLength = pointer.length + gap + length;
      checkMessageLength(byteLength, this.#limit);
      const sendBuffer = Buffer.alloc(byteLength);
      sendBuffer.set(pointer);
      return { byteLength, sendBuffer, receiveBuffer: Buffer.alloc(byteLength), speedHz: this.#speedHz };
    };
    const reading = (register: number, length: number): Transfer => {
      checkMessageLength(length, this.#limit);
      return prepare(register, readFlag, dummyBytes, length);
    };
    const writing = (register: number, data: Uint8Array): Transfer => {
      const bytes = copyBytes(data);
      const transfer = prepare(register, writeFlag, 0, bytes.length);
      transfer.sendBuffer.set(bytes, framing.addressWidth);
      return transfer;
    };
    const dataOf = (received: Buffer): Uint8Array =>
      new Uint8Array(received.subarray(framing.addressWidth + dummyBytes));

    return {
      addressless: true,
      identity: this.identity,
      read: (_, register, length) => dataOf(this.#run(reading(register, length))),
      write: (_, register, data) => void this.#run(writing(register, data)),
      readAsync: async (_, register, length) => dataOf(await this.#runAsync(reading(register, length))),
      writeAsync: async (_, register, data) => void (await this.#runAsync(writing(register, data))),
    };
  }

  /** Closes the bus for good. A transfer in flight finishes first; those still queued fail with kind `'closed'`. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    void this.#queue.run(() => void this.#handle.closeSync());
  }

  #run(transfer: Transfer): Buffer {
    if (this.#closed) throw closedError(this.#path);
    try {
      this.#handle.transferSync([transfer]);
    } catch (error) {
      throw toBusError(error, this.#path);
    }
    return transfer.receiveBuffer;
  }

  #runAsync(transfer: Transfer): Promise<Buffer> {
    return this.#queue.run(() => {
      if (this.#closed) throw closedError(this.#path);
      return new Promise<Buffer>((resolve, reject) => {
        this.#handle.transfer([transfer], (error) =>
          error ? reject(toBusError(error, this.#path)) : resolve(transfer.receiveBuffer),
        );
      });
    });
  }
}
