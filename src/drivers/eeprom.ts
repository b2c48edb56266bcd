import { Block, Chip, Device, NotKept, register, type RegisterHandle } from '../index';
import { refusal } from './refusal';

/** A chip's whole memory, which leaves the factory with every bit set. */
const memory = (size: number): RegisterHandle => register(0, { example: (1n << BigInt(8 * size)) - 1n });

// A write cycle takes 5 ms, or 10 ms on older chips. Linux allows 25 ms too.
@Chip({ address: 0x50, addressing: 'byte', maxTransfer: 4096, busyMs: 25 })
abstract class Eeprom extends Device {
  /** In bytes. */
  abstract readonly size: number;

  /** Reads `length` bytes. A range that leaves the chip is a `ValueError`, before any traffic. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    this.#checkRange(offset, length);
    return length === 0 ? new Uint8Array() : this.exclusive(() => this.readRegisterAsync(offset, length));
  }

  /**
   * Writes bytes, a page at a time. A range that leaves the chip is a `ValueError`, before any traffic. The chip is still
   * storing the last page when this resolves, and a write-protected one may take bytes and drop them: `verify` waits,
   * reads them back, and rejects if they differ. It cannot tell whether the class fits the chip.
   */
  async write(offset: number, bytes: Uint8Array | readonly number[], options?: { verify?: boolean }): Promise<void> {
    if (!ArrayBuffer.isView(bytes) && !Array.isArray(bytes)) {
      throw refusal(this, 'contents', 'Give a Uint8Array or a list of bytes.', bytes);
    }
    this.#checkRange(offset, bytes.length);
    if (bytes.length === 0) return;
    const sent = Array.from(bytes);
    await this.exclusive(async () => {
      await this.writeRegisterAsync(offset, sent);
      if (!options?.verify) return;
      const stored = await this.readRegisterAsync(offset, sent.length);
      const at = stored.findIndex((byte, i) => byte !== sent[i]);
      if (at < 0) return;
      const message = `The byte at ${offset + at} was not stored. Check the WP pin.`;
      throw refusal(this, 'contents', message, stored[at]);
    });
  }

  /** The chip ignores an address's high bits, so it would wrap to its start. */
  #checkRange(offset: number, length: number): void {
    if ([offset, length].every((n) => Number.isInteger(n) && n >= 0) && offset + length <= this.size) return;
    const message = `Give a whole offset and length, neither negative, that end within the chip's ${this.size} bytes.`;
    throw refusal(this, 'contents', message, { offset, length });
  }
}

/** 24C02 EEPROM: 256 bytes, in pages of 8. */
@Chip({ writePage: 8 })
export class Eeprom24c02 extends Eeprom {
  /** In bytes. */
  readonly size = 256;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(256), 256) contents!: Uint8Array;
}

/** 24C32 EEPROM: 4 KiB, in pages of 32 bytes. On a DS3231 board it is usually at 0x57. */
@Chip({ addressWidth: 2, writePage: 32 })
export class Eeprom24c32 extends Eeprom {
  /** In bytes. */
  readonly size = 4096;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(4096), 4096) contents!: Uint8Array;
}

/** 24C256 EEPROM: 32 KiB, in pages of 64 bytes. */
@Chip({ addressWidth: 2, writePage: 64 })
export class Eeprom24c256 extends Eeprom {
  /** In bytes. */
  readonly size = 32768;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(32768), 32768) contents!: Uint8Array;
}
