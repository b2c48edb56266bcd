import { checkOptions, checkSetting, expects } from '../../util/checks';
import { DEFAULT_FRAMING, type AsyncBus, type Bus, type Framing } from '../bus';
import { transfersOver } from '../carrier';
import { mayPrepare } from '../prepared-reads';
import { holding } from '../sharing';
import { closeLocks, FramedBus, identityOf, lockedView, openSharing, withFastReads } from './framed-bus';
import { SHARING_OPTIONS, type SharingOptions } from './locks/file-locks';
import { fastReads } from './spi/fast-reads';
import { Spidev } from './spi/spidev';

/** Options of {@link SpiBus.open}. */
export interface SpiOptions extends SharingOptions {
  /** Clock polarity and phase. Default 0. */
  readonly mode?: 0 | 1 | 2 | 3;
  /** The clock's speed in hertz. Default 1,000,000. */
  readonly speedHz?: number;
}

/**
 * One chip select of a Linux SPI bus, on the spi-device package. Words have 8 bits. A transfer has at most spidev's
 * `bufsiz`, usually 4096 bytes. Its `address` matters only to a header that carries it.
 *
 * | Transfer | Bytes sent |
 * | --- | --- |
 * | Write | The register's address with `writeFlag`, then the data |
 * | Read | The register's address with `readFlag`, `dummyBytes` zeros, then a zero for each byte read |
 *
 * The bits of both direction flags are cleared first, so by default a write to 0xf4 sends `74`.
 *
 * - **Messages.** The selections of one access go to the kernel as one message where nothing must come between them, and
 *   Linux releases the chip for 10 µs between two. A chip that needs longer needs `delayMs`. Under a wrapper, each
 *   transfer is a message of its own.
 * - **Pauses.** `spi.readDelayUs` is timed by the kernel, and is at most 65,535 µs.
 * - **The mode** belongs to the device file, and anyone who opens that can change it. So each transfer first restores its
 *   own mode, bit order and word size. A program that takes no lock can still change them between that and the transfer.
 *   Opening a `SpiBus` sets the mode for other programs too, and closing does not set it back.
 * - **In a browser**, `open` fails with kind `'unsupported'`.
 */
export class SpiBus extends FramedBus {
  /** The chip select names the chip, so devices need no address. */
  readonly addressless = true;
  /** Shared by every `SpiBus` on the same chip select. */
  readonly identity: object;
  /** spidev's `bufsiz`, down to a multiple of the size to which the kernel pads a transfer. */
  readonly maxTransfer: number;
  readonly #spidev: Spidev;

  /** Opens `/dev/spidevB.C`. Fails at once if it is missing or off limits, or spi-device is not installed. */
  static open(busNumber: number, chipSelect: number, options: SpiOptions = {}): SpiBus {
    checkSetting('The bus number', busNumber, expects.integer(0, 0x7fff));
    checkSetting('The chip select', chipSelect, expects.integer(0, 0xff));
    checkOptions('SpiBus.open', options, {
      mode: expects.integer(0, 3),
      speedHz: expects.integer(1, 0xffffffff),
      ...SHARING_OPTIONS,
    });
    const open = (): SpiBus => new SpiBus(busNumber, chipSelect, options);
    // Opening sets the mode, which must not happen within another process's access.
    return openSharing(`/dev/spidev${busNumber}.${chipSelect}`, options, (locks) =>
      locks ? holding(locks.bus, false, open) : open(),
    );
  }

  private constructor(busNumber: number, chipSelect: number, options: SpiOptions) {
    super();
    this.#spidev = new Spidev(busNumber, chipSelect, options.mode ?? 0, options.speedHz ?? 1_000_000);
    this.maxTransfer = this.#spidev.room.limit;
    this.identity = identityOf(this.#spidev.path);
  }

  /** A view of this bus that applies a chip's framing. */
  forChip(framing: Framing = DEFAULT_FRAMING): Bus & AsyncBus {
    const transfers = transfersOver(this.#spidev, framing, this) as Bus & AsyncBus;
    const view = lockedView(this, { addressless: true, identity: this.identity, ...transfers });
    return mayPrepare(framing) ? withFastReads(view, fastReads(this.#spidev, framing)) : view;
  }

  /** Closes the bus for good. A transfer in flight finishes first; those still queued fail with kind `'closed'`. */
  close(): void {
    this.#spidev.close();
    closeLocks(this);
  }
}
