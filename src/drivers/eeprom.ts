import { Block, Chip, Device, Memory, NotKept, register, type MemoryPort, type RegisterHandle } from '../index';
import { checkFits, checkRange } from './memory-checks';
import { refusal } from './refusal';

/** A chip's whole memory, which leaves the factory with every bit set. */
const memory = (size: number): RegisterHandle => register(0, { example: (1n << BigInt(8 * size)) - 1n });

function checkStored(chip: Device, offset: number, sent: readonly number[], stored: Uint8Array): void {
  const at = stored.findIndex((byte, i) => byte !== sent[i]);
  if (at >= 0)
    throw refusal(chip, 'contents', `The byte at ${offset + at} was not stored. Check the WP pin.`, stored[at]);
}

// A write cycle takes 5 ms, or 10 ms on older chips. Linux allows 25 ms too.
@Chip({ address: 0x50, addressing: 'byte', maxTransfer: 4096, busyMs: 25 })
abstract class Eeprom extends Device {
  /** In bytes. */
  abstract readonly size: number;

  /** Reads `length` bytes. A range that leaves the chip is a `ValueError`, before any traffic. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    checkRange(this, offset, length);
    return length === 0 ? new Uint8Array() : this.exclusive(() => this.readRegisterAsync(offset, length));
  }

  /**
   * Writes bytes, a page at a time. A range that leaves the chip is a `ValueError`, before any traffic. The chip is
   * still storing the last page when this resolves, and a write-protected one may take bytes and drop them: `verify`
   * waits, reads them back, and rejects if they differ. It cannot tell whether the class fits the chip.
   */
  async write(offset: number, bytes: Uint8Array | readonly number[], options?: { verify?: boolean }): Promise<void> {
    checkFits(this, offset, bytes);
    if (bytes.length === 0) return;
    const sent = Array.from(bytes);
    await this.exclusive(async () => {
      await this.writeRegisterAsync(offset, sent);
      if (options?.verify) checkStored(this, offset, sent, await this.readRegisterAsync(offset, sent.length));
    });
  }
}

/**
 * 24C02 EEPROM: 256 bytes, in pages of 8.
 *
 * **Under `supervise`:** it needs no `setUp`, and no restore writes to it.
 *
 * **The chip cannot reveal** a dead line, whose zeros or ones pass for data, or that the class does not fit it.
 *
 * **Simulated:** `world.writeProtected` has it drop writes. A write cycle takes no time.
 *
 * @example
 * const eeprom = new Eeprom24c02(bus);
 * await eeprom.write(0x10, [1, 2, 3], { verify: true });
 * const bytes = await eeprom.read(0x10, 3);
 */
@Chip({ writePage: 8 })
export class Eeprom24c02 extends Eeprom {
  /** In bytes. */
  readonly size = 256;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(256), 256) contents!: Uint8Array;
}

/**
 * 24C16 EEPROM: 2 KiB, in pages of 16 bytes. It takes all eight addresses from 0x50 to 0x57, one for each 256 bytes, so
 * no other EEPROM can share its bus.
 *
 * **Under `supervise`:** it needs no `setUp`, and no restore writes to it.
 *
 * **The chip cannot reveal** a dead line, whose zeros or ones pass for data, or that the class does not fit it.
 *
 * **Simulated:** `world.writeProtected` has it drop writes. A write cycle takes no time.
 *
 * @example
 * const eeprom = new Eeprom24c16(bus);
 * await eeprom.write(0x1fe, [1, 2, 3], { verify: true });
 * const bytes = await eeprom.read(0x1fe, 3);
 */
@Chip({ address: 0x50, addressing: 'byte', writePage: 16, busyMs: 25 })
export class Eeprom24c16 extends Device {
  /** In bytes. */
  readonly size = 2048;
  /** Every byte. */
  @Memory(2048, { chipAddress: 'ddddaaa' }) readonly contents!: MemoryPort;

  /** Reads `length` bytes. A range that leaves the chip is a `ValueError`, before any traffic. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    checkRange(this, offset, length);
    return length === 0 ? new Uint8Array() : this.exclusive(() => this.contents.readAsync(offset, length));
  }

  /**
   * Writes bytes, a page at a time. A range that leaves the chip is a `ValueError`, before any traffic. A
   * write-protected chip may take bytes and drop them: `verify` waits for the last page, reads them back, and rejects
   * if they differ.
   */
  async write(offset: number, bytes: Uint8Array | readonly number[], options?: { verify?: boolean }): Promise<void> {
    checkFits(this, offset, bytes);
    if (bytes.length === 0) return;
    const sent = Array.from(bytes);
    await this.exclusive(async () => {
      await this.contents.writeAsync(offset, sent);
      if (options?.verify) checkStored(this, offset, sent, await this.contents.readAsync(offset, sent.length));
    });
  }
}

/**
 * 24C32 EEPROM: 4 KiB, in pages of 32 bytes. On a DS3231 board it is usually at 0x57. On a 24C02 this class corrupts
 * other records, and `verify` can pass all the same.
 *
 * **Under `supervise`:** it needs no `setUp`, and no restore writes to it.
 *
 * **The chip cannot reveal** a dead line, whose zeros or ones pass for data, or that the class does not fit it.
 *
 * **Simulated:** `world.writeProtected` has it drop writes. A write cycle takes no time.
 *
 * @example
 * const eeprom = new Eeprom24c32(bus, 0x57);
 * await eeprom.write(0x100, [1, 2, 3], { verify: true });
 * const bytes = await eeprom.read(0x100, 3);
 */
@Chip({ addressWidth: 2, writePage: 32 })
export class Eeprom24c32 extends Eeprom {
  /** In bytes. */
  readonly size = 4096;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(4096), 4096) contents!: Uint8Array;
}

/**
 * 24C256 EEPROM: 32 KiB, in pages of 64 bytes. An MCP2221 bridge moves at most 60 bytes, which is less than a page.
 * There, use a subclass with `@Chip({ writePage: 32, maxTransfer: 32 })`.
 *
 * **Under `supervise`:** it needs no `setUp`, and no restore writes to it.
 *
 * **The chip cannot reveal** a dead line, whose zeros or ones pass for data, or that the class does not fit it.
 *
 * **Simulated:** `world.writeProtected` has it drop writes. A write cycle takes no time.
 *
 * @example
 * const eeprom = new Eeprom24c256(bus);
 * await eeprom.write(0x100, [1, 2, 3], { verify: true });
 * const bytes = await eeprom.read(0x100, 3);
 */
@Chip({ addressWidth: 2, writePage: 64 })
export class Eeprom24c256 extends Eeprom {
  /** In bytes. */
  readonly size = 32768;
  /** Every byte. Each read returns a copy. */
  @NotKept @Block(memory(32768), 32768) contents!: Uint8Array;
}
