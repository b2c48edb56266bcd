/**
 * Keeps a spidev device's mode, which the kernel has once for all who open it. The bits that describe the board's wiring,
 * such as the chip select's polarity, stay as others set them.
 */
import { attempt } from '../../../util/attempt';
import { linuxFiles, loadNative } from '../native';

// From <linux/spi/spidev.h> and <linux/spi/spi.h>. Where ioctls are numbered otherwise than on ARM and x86, it fails.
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

type Ioctl = (fd: number, request: number, argument: Uint8Array) => number;

interface Koffi {
  load(path: null): { func(name: string, result: string, parameters: string[]): Ioctl };
}

function loadIoctl(): Ioctl | undefined {
  // koffi's binary is for ARMv7, so loading it could end a process on a Pi Zero or 1.
  const { arm_version: armVersion } = process.config.variables as { arm_version?: string };
  if (process.arch === 'arm' && !(Number(armVersion) >= 7)) return undefined;
  return attempt(() =>
    (loadNative('koffi', 'SpiBus') as Koffi).load(null).func('ioctl', 'int', ['int', 'unsigned long', 'void *']),
  );
}

/** One open bus's mode. It asks with one ioctl, or without koffi through spi-device, which makes three and an object. */
export class ModeKeeper {
  private readonly ioctl = loadIoctl();
  /** spi-device does not tell its descriptor. */
  private readonly fd: number | undefined;
  private readonly found = new Uint8Array(new ArrayBuffer(1));

  constructor(
    private readonly handle: ModeHandle,
    path: string,
    readonly mode: number,
  ) {
    this.fd = this.ioctl && attempt(() => linuxFiles().openSync(path, 'r+'));
  }

  /** Setting the mode runs the controller's setup, so it is asked for first. */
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
