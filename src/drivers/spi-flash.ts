/**
 * SPI has no acknowledge, and a chip that is absent, busy or powered down reads as erased or as zeros. So each call
 * reads the chip's id before its work and after it.
 */
import { AccessError, Bit, Bits, Chip, Command, Device, Memory, Overlay, ReadOnly } from '../index';
import { register, ResetsChip, struct, type MemoryPort } from '../index';
import { checkRange } from './memory-checks';
import { placeIn, refusal } from './refusal';

const STATUS = 0x05;
const ID = register(0x9f, { example: 0xef4017, width: 3 });

const A24 = 'aaaaaaaa aaaaaaaa aaaaaaaa';
const header = { read: `00000011 ${A24}`, write: `00000010 ${A24}` };
const OFFSET = struct({ offset: 'u24' });

const [SECTOR, BLOCK, MAX_SIZE] = [2 ** 12, 2 ** 16, 2 ** 24];
/** Makers differ in which of these status bits protect blocks, and in which blocks. */
const PROTECTION = 0x7c;
/** A block's erase takes up to 3 s, and that of a whole chip, which another program may have begun, up to 250 s. */
const [BLOCK_ERASE_MS, CHIP_ERASE_MS] = [10_000, 300_000];

/** The N25Q and MT25Q. Of our families, only they have a 4-byte mode in chips of up to 16 MiB. */
const MICRON = [0x20ba, 0x20bb];
/**
 * The first two bytes of the ids whose third is the size's power of two, and whose chips have our pages, sectors and
 * blocks. No standard says so: an SST25, an AT25DF or an S25FL-A counts otherwise, and an M25P has no small sectors.
 */
const FAMILIES = [
  ...[0xef30, 0xef40, 0xef50, 0xef60, 0xef70, 0xef80], // Winbond W25X and W25Q
  ...[0xc220, 0xc228], // Macronix MX25L and MX25R
  ...[0xc840, 0xc860], // GigaDevice GD25Q and GD25LQ
  ...[0x1c30, 0x1c70], // Eon EN25Q and EN25QH
  ...MICRON,
];

const isSilence = (id: number): boolean => id === 0 || id === 0xffffff;
const sizeOf = (id: number): number => 2 ** (id & 0xff);
const textOf = (id: number): string => `0x${id.toString(16).padStart(6, '0')}`;

/**
 * Serial NOR flash of 64 KiB to 16 MiB, such as a W25Q64. Programming only clears bits, and erasing sets them again.
 *
 * It knows Winbond's W25X and W25Q, Macronix's MX25L and MX25R, GigaDevice's GD25Q and GD25LQ, Eon's EN25Q and EN25QH,
 * and Micron's N25Q and MT25Q. Declare any other chip with `@Memory`. **The first MX25L1605, MX25L3205 and MX25L6405
 * erase 64 KiB for a sector**, and have the ids of later chips that erase 4. On those, erase only multiples of 64 KiB.
 *
 * Each call copes with what another program may have left:
 *
 * - It reads the id before its work and after it, and rejects if the chip is gone, or is not the one that `init()`
 *   found.
 * - It wakes a chip that is powered down.
 * - It waits up to 300 s for a chip that is busy, which the erase of a whole chip can need. Then it is a
 *   `TimeoutError`.
 * - It ends the 4-byte mode of a Micron chip, in which an offset has four bytes.
 * - It never lifts a write protection.
 * - A chip that was left in a quad mode gives no id. Cycle its power.
 *
 * **Under `supervise`:** `setUp` is `init()`. Nothing is kept, and a restart loses nothing.
 *
 * **The chip cannot reveal** that another program enters a Micron's 4-byte mode during your call, unless both programs
 * use `exclusive` on a shared bus.
 *
 * **Simulated:** `world.jedecId` sets its size, which is 8 MiB at first, and `world.writeProtected` has it drop writes.
 * It is never busy, and has no 4-byte mode.
 *
 * @example
 * const flash = new SpiFlash(bus);
 * await flash.init();
 * await flash.erase(0, flash.sectorSize);
 * await flash.program(0, [1, 2, 3]);
 * const bytes = await flash.read(0, 3);
 */
@Chip({ spi: { header: 'aaaaaaaa' } })
export class SpiFlash extends Device {
  /** The maker, the family and the size. */
  @ReadOnly @Bits(ID, 0, 23) readonly jedecId!: number;
  /** The first status register. */
  @ReadOnly @Bits(STATUS, 0, 7) readonly status!: number;
  /** A program or an erase is under way. */
  @Overlay @ReadOnly @Bit(STATUS, 0) readonly busy!: boolean;

  /** Has the chip draw its least current. The next method wakes it. */
  @Command([0xb9], { delayMs: 1 }) readonly powerDown!: () => Promise<void>;

  // These are not public, since they know neither the chip's size nor its state.
  @Memory(MAX_SIZE, { spi: { header }, writePage: 256, beforeWrite: 'writeEnable', busy: 'busy', busyMs: 100 })
  protected readonly contents!: MemoryPort;
  @Command([0x06]) protected readonly writeEnable!: () => Promise<void>;
  @Command([0x04]) protected readonly writeDisable!: () => Promise<void>;
  @Command([0x20], { args: OFFSET }) protected readonly eraseSector!: (at: { offset: number }) => Promise<void>;
  @Command([0xd8], { args: OFFSET }) protected readonly eraseBlock!: (at: { offset: number }) => Promise<void>;
  @Command([0xab], { delayMs: 1 }) protected readonly releasePowerDown!: () => Promise<void>;
  @Command([0xe9]) protected readonly exitFourByteMode!: () => Promise<void>;
  @Command([0x66]) protected readonly enableReset!: () => Promise<void>;
  @ResetsChip @Command([0x99], { delayMs: 1 }) protected readonly resetDevice!: () => Promise<void>;

  /** The least that can be erased, in bytes. */
  readonly sectorSize = SECTOR;

  #id: number | undefined;

  /** In bytes, from the id that `init()` read. */
  get size(): number {
    if (this.#id !== undefined) return sizeOf(this.#id);
    throw new AccessError("The chip's size is not known yet. Await init().", placeIn(this, 'size'));
  }

  /**
   * Wakes the chip, lets it end its work, takes its size from its id, and resets it. An unknown id is a `ValueError`.
   */
  init(): Promise<void> {
    return this.exclusive(async () => {
      const { id } = await this.#wake();
      const problem = isSilence(id)
        ? 'No chip answers. Check the wiring, the power and the SPI mode.'
        : !FAMILIES.includes(id >> 8) || sizeOf(id) < BLOCK
          ? `The id ${textOf(id)} is of no family whose size and sectors are known. Declare the chip with @Memory.`
          : sizeOf(id) > MAX_SIZE
            ? `The id ${textOf(id)} is of a chip above 16 MiB, which needs 4-byte offsets. Declare it with @Memory.`
            : undefined;
      if (problem) throw refusal(this, 'jedecId', problem, id);
      await this.enableReset();
      await this.resetDevice();
      this.#id = id;
    });
  }

  /**
   * The same as `init()`, since a reset during an erase would spoil data. Older chips, such as a W25X, ignore a reset.
   */
  reset(): Promise<void> {
    return this.init();
  }

  /** Reads `length` bytes. A range that leaves the chip is a `ValueError`, before any traffic. */
  read(offset: number, length: number): Promise<Uint8Array> {
    return this.exclusive(async () => {
      checkRange(this, offset, length);
      if (length === 0) return new Uint8Array();
      await this.#begin();
      return this.#readChecked(offset, length);
    });
  }

  /**
   * Programs erased bytes, a page at a time, and reads them back: a `ValueError` names the first that differs.
   *
   * `verify: false` skips that, unless the first status register says that some blocks are protected. Other
   * protections, such as Winbond's CMP bit or a block's own lock, then drop a write unnoticed.
   */
  async program(offset: number, bytes: Uint8Array | readonly number[], options?: { verify?: boolean }): Promise<void> {
    const sent = this.#copy(bytes);
    await this.exclusive(async () => {
      checkRange(this, offset, sent.length);
      if (sent.length === 0) return;
      const isProtected = await this.#begin();
      await this.contents.writeAsync(offset, sent);
      if (options?.verify === false && !isProtected) return this.#checkId();
      const stored = await this.#readChecked(offset, sent.length);
      const at = stored.findIndex((byte, i) => byte !== sent[i]);
      if (at < 0) return;
      const advice = sent[at]! & ~stored[at]! ? 'Erase its sector first.' : protectionAdvice(isProtected);
      throw refusal(this, 'contents', `The byte at ${offset + at} was not stored. ${advice}`, stored[at]);
    });
  }

  /** Sets every bit of whole sectors, so both numbers are multiples of `sectorSize`. It verifies as `program` does. */
  erase(offset: number, length: number, options?: { verify?: boolean }): Promise<void> {
    return this.exclusive(async () => {
      checkRange(this, offset, length);
      if (offset % SECTOR !== 0 || length % SECTOR !== 0) {
        const message = `The chip erases whole sectors. Make the offset and the length multiples of ${SECTOR}.`;
        throw refusal(this, 'contents', message, { offset, length });
      }
      if (length === 0) return;
      const isProtected = await this.#begin();
      for (let at = offset, step; at < offset + length; at += step) {
        // A GD25Q512, which is one block, has no command to erase one.
        step = at % BLOCK === 0 && at + BLOCK <= offset + length && this.size > BLOCK ? BLOCK : SECTOR;
        await this.writeEnable();
        await (step === BLOCK ? this.eraseBlock({ offset: at }) : this.eraseSector({ offset: at }));
        await this.#untilIdle(BLOCK_ERASE_MS);
        if (options?.verify === false && !isProtected) {
          await this.#checkId();
          continue;
        }
        const stored = await this.#readChecked(at, step);
        const left = stored.findIndex((byte) => byte !== 0xff);
        if (left < 0) continue;
        const message = `The byte at ${at + left} was not erased. ${protectionAdvice(isProtected)}`;
        throw refusal(this, 'contents', message, stored[left]);
      }
    });
  }

  /** Readies the chip, whatever another program has done with it. Resolves to whether blocks may be protected. */
  async #begin(): Promise<boolean> {
    const { id, status } = await this.#wake();
    await this.#checkId(id);
    if (MICRON.includes(id >> 8)) {
      // Some of these chips take the command only after a write enable.
      await this.writeEnable();
      await this.exitFourByteMode();
      await this.writeDisable();
    }
    return (status & PROTECTION) !== 0;
  }

  async #wake(): Promise<{ id: number; status: number }> {
    const look = async () => ({ status: await this.#untilIdle(CHIP_ERASE_MS), id: await this.#readId() });
    const found = await look();
    if (!isSilence(found.id)) return found;
    await this.releasePowerDown();
    return look();
  }

  /**
   * Waits until the chip is idle, and gives its status. All ones end the wait too: the id will show that no chip
   * answers.
   */
  #untilIdle(timeoutMs: number): Promise<number> {
    return this.waitFor('status', (status: number) => status === 0xff || (status & 1) === 0, {
      timeoutMs,
      intervalMs: 5,
    });
  }

  async #readChecked(offset: number, length: number): Promise<Uint8Array> {
    const bytes = await this.contents.readAsync(offset, length);
    await this.#checkId();
    return bytes;
  }

  async #readId(): Promise<number> {
    return (await this.readFieldsAsync('jedecId')).jedecId;
  }

  async #checkId(id?: number): Promise<void> {
    id ??= await this.#readId();
    if (id === this.#id) return;
    const message = isSilence(id)
      ? 'The chip no longer answers. Check the wiring and the power.'
      : `The id is now ${textOf(id)}, not ${textOf(this.#id!)}. Check the wiring, or await init() for another chip.`;
    throw new AccessError(message, placeIn(this, 'jedecId'));
  }

  /** A copy, since the caller may change its bytes while the call waits for its turn. */
  #copy(bytes: Uint8Array | readonly number[]): Uint8Array {
    if ((ArrayBuffer.isView(bytes) || Array.isArray(bytes)) && bytes.length <= MAX_SIZE) {
      const copy = new Uint8Array(bytes);
      if (copy.every((byte, i) => byte === bytes[i])) return copy;
    }
    throw refusal(this, 'contents', 'Give a Uint8Array or a list of bytes, from 0 to 255, that fits the chip.', bytes);
  }
}

function protectionAdvice(isProtected: boolean): string {
  return isProtected
    ? "The chip's status says that blocks are write-protected. Lift that with the tool that set it."
    : 'The chip may be write-protected or worn out, or have lost power.';
}
