/**
 * Keeps a spidev device's mode, which the kernel has once for all who open it. The bits that describe the board's wiring,
 * such as the chip select's polarity, stay as others set them.
 */
import { attempt } from '../../../util/attempt';
import { bindIoctl, linuxFiles, loadNative, type CFunction, type Koffi } from '../native';

// From <linux/spi/spidev.h> and <linux/spi/spi.h>. The number is that of ARM and x86; elsewhere the call fails,
// and spi-device is asked instead.
const SPI_IOC_RD_MODE = 0x80016b01;
const [SPI_MODE_X_MASK, SPI_LSB_FIRST, SPI_LOOP] = [0x03, 0x08, 0x20];
const KEPT_BITS = SPI_MODE_X_MASK | SPI_LSB_FIRST | SPI_LOOP;

interface ModeOptions {
  readonly mode: number;
  readonly lsbFirst: boolean;
  readonly loopback: boolean;
}

/** The parts of a spi-device 3 handle that reach the mode. */
export interface ModeHandle {
  getOptionsSync(): ModeOptions;
  setOptionsSync(options: Partial<ModeOptions> & { maxSpeedHz?: number }): unknown;
}

function loadIoctl(): CFunction | undefined {
  // koffi's binary is for ARMv7, so loading it could end a process on a Pi Zero or 1.
  const { arm_version: armVersion } = process.config.variables as { arm_version?: string };
  if (process.arch === 'arm' && !(Number(armVersion) >= 7)) return undefined;
  return attempt(() => bindIoctl(loadNative('koffi', 'SpiBus') as Koffi, 'void *'));
}

/** Keeps one open bus's mode. Asking for it takes one ioctl through koffi, or three through spi-device if koffi is missing. */
export class ModeKeeper {
  private readonly ioctl = loadIoctl();
  /** A descriptor of its own for the ioctl, since spi-device does not expose the one that it has. */
  private readonly fd: number | undefined;
  private readonly found = new Uint8Array(new ArrayBuffer(1));

  constructor(
    private readonly handle: ModeHandle,
    path: string,
    readonly mode: number,
  ) {
    this.fd = this.ioctl && attempt(() => linuxFiles().openSync(path, 'r+'));
  }

  /** Sets the mode only if it has changed, since setting it runs the controller's slow setup. */
  restore(): void {
    if (!this.isKept()) this.handle.setOptionsSync({ mode: this.mode, lsbFirst: false, loopback: false });
  }

  close(): void {
    if (this.fd !== undefined) linuxFiles().closeSync(this.fd);
  }

  private isKept(): boolean {
    const { ioctl, fd, found } = this;
    if (fd !== undefined && ioctl!(fd, SPI_IOC_RD_MODE, found) === 0) return (found[0]! & KEPT_BITS) === this.mode;
    const { mode, lsbFirst, loopback } = this.handle.getOptionsSync();
    return mode === this.mode && !lsbFirst && !loopback;
  }
}
