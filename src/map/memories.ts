/** A memory's declaration, and how an offset in it is sent: in a header, and perhaps partly in the chip's address. */
import { headerOf, type WireKind } from '../bus/protocol/frames';
import { DefinitionError } from '../errors';
import { checkOptions, checkSetting, expects, type Expectation } from '../util/checks';
import { count, list, show } from '../util/format';
import { CHIP_OPTIONS } from './chip-options';
import type { MemoryShape, PropertyDeclaration } from './declarations';
import type { Layout, Memory } from './layout';
import { MAX_BYTES } from './limits';
import { checkProtocolOptions, PROTOCOL_OPTIONS, type ProtocolOptions } from './protocol-options';
import { wiresOf } from './protocols';
import { addressProblem } from './rules/addresses';

/** Options of `@Memory`. Those that `@Chip` has too override the chip's. */
export interface MemoryOptions extends ProtocolOptions {
  /** For maps. */
  readonly description?: string;
  /** The most data bytes in one transfer. */
  readonly maxTransfer?: number;
  /** A write never crosses an offset that is a multiple of this. */
  readonly writePage?: number;
  /**
   * For this long after a page, a missing acknowledge means "try again". With `busy`, it is how long that bit may stay
   * set before a `TimeoutError`, and defaults to 1000.
   */
  readonly busyMs?: number;
  /** The name of a command to send before each page, such as a write enable. */
  readonly beforeWrite?: string;
  /**
   * The name of a `@Bit` that is polled after each page until it is `false`. After a command that makes the chip busy,
   * such as an erase, call `waitFor` yourself.
   */
  readonly busy?: string;
  /**
   * Where the offset's high bits go in the I2C address: `'ddddaaa'` on a 24C16, and `'ddddadd'` on a 24LC1025. Each `a`
   * is one of them, and each `d` keeps the address's bit in that place.
   */
  readonly chipAddress?: string;
}

const OPTIONS: Record<keyof MemoryOptions, Expectation> = {
  description: expects.string,
  maxTransfer: CHIP_OPTIONS.maxTransfer,
  writePage: CHIP_OPTIONS.writePage,
  busyMs: CHIP_OPTIONS.busyMs,
  beforeWrite: expects.string,
  busy: expects.string,
  chipAddress: {
    text: "seven letters, each a or d, such as 'ddddaaa'",
    test: (value) => typeof value === 'string' && /^[ad]{7}$/.test(value),
  },
  ...PROTOCOL_OPTIONS,
};

const MAX_SIZE = 2 ** 32;

/** Whether a property is a memory, and so no field. */
export function isMemory({ shapes }: PropertyDeclaration): boolean {
  return shapes.some(({ kind }) => kind === 'memory');
}

/**
 * How many bytes the offset in a header can tell apart. That many are a *block*, and with `chipAddress` each block has
 * a bus address of its own.
 */
export function blockSizeOf({ protocol }: Memory, wire: WireKind, op: 'read' | 'write'): number {
  return 2 ** headerOf(wire, protocol.framing, op).widths.a;
}

/** The bus address of a block of the chip at `address`. */
export function addressOfBlock({ chipAddress = '' }: Memory, address: number, block: number): number {
  [...chipAddress].reverse().forEach((letter, bit) => {
    if (letter === 'd') return;
    address = (address & ~(1 << bit)) | ((block & 1) << bit);
    block >>= 1;
  });
  return address;
}

/** Which block of the chip at `address` has the bus address `at`, if any has. */
export function blockAt(memory: Memory, address: number, at: number): number | undefined {
  for (let block = 0; block < blockCountOf(memory); block++)
    if (addressOfBlock(memory, address, block) === at) return block;
  return undefined;
}

/** How many blocks `chipAddress` tells apart. */
function blockCountOf({ chipAddress = '' }: Memory): number {
  return 2 ** chipAddress.replaceAll('d', '').length;
}

/** Rule: every offset of a memory can be sent on a wire. */
export function checkReach(memory: Memory, wire: WireKind): void {
  const { size, chipAddress, protocol } = memory;
  if (chipAddress && wire === 'spi')
    throw new DefinitionError('chipAddress is a part of an I2C address. Use an I2C bus.');
  for (const op of ['read', 'write'] as const) {
    const { widths, sharedBits } = headerOf(wire, protocol.framing, op);
    if (sharedBits) throw new DefinitionError(`Its ${wire} ${op} header ends inside a byte. Give it whole bytes.`);
    const block = blockSizeOf(memory, wire, op);
    if (size > block * blockCountOf(memory)) {
      const remedy =
        "Give it a header with more of a, or say with chipAddress which bits go in the chip's own address.";
      const needed = count((size - 1).toString(2).length, 'bit');
      throw new DefinitionError(`Its offsets need ${needed}, and its ${wire} ${op} header has ${widths.a}. ${remedy}`);
    }
    const problem = addressProblem(wire, { op, protocol, address: 0 }, Math.min(size, block) - 1);
    if (problem) throw new DefinitionError(problem);
  }
}

/** Checks the declaration of a memory. */
export function buildMemory(
  { name, shapes, modifiers, repeats, conditions }: PropertyDeclaration,
  { chip, protocolTable, commands, targets }: Pick<Layout, 'chip' | 'protocolTable' | 'commands' | 'targets'>,
): Memory {
  if (shapes.length + [...modifiers].filter((one) => one !== 'notKept').length + repeats.length + conditions.length > 1)
    throw new DefinitionError('@Memory takes no other decorator. Remove them.');
  const { size, options: given } = shapes[0] as MemoryShape;
  checkSetting("A memory's size", size, expects.integer(1, MAX_SIZE));
  checkOptions('@Memory', given, OPTIONS);
  const options: MemoryOptions = given;
  checkProtocolOptions(options, {});
  const { maxTransfer = chip.maxTransfer ?? MAX_BYTES, writePage = chip.writePage, busyMs = chip.busyMs } = options;

  const beforeWrite = commands.get(options.beforeWrite!);
  if (options.beforeWrite !== undefined && (!beforeWrite || beforeWrite.args || beforeWrite.reply)) {
    const known = list(commands.keys()) || 'none';
    throw new DefinitionError(
      `beforeWrite names ${show(options.beforeWrite)}. Name a command without args or reply; the commands are: ${known}.`,
    );
  }
  const target = targets.get(options.busy!);
  const field = target?.fields[0];
  if (
    options.busy !== undefined &&
    (target?.isList || field?.traits.kind !== 'bit' || field.traits.access === 'write-only')
  )
    throw new DefinitionError(`busy names ${show(options.busy)}. Name a @Bit of this class that can be read.`);

  const protocol = protocolTable.of(options, { memory: { name, maxTransfer, busyMs: field ? 0 : (busyMs ?? 0) } });
  if (protocol.framing.checksum?.kind === 'evenParity')
    throw new DefinitionError('evenParity would replace a bit of its data. Give it checksum: false, or a packet.');
  if (protocol.framing.packet && options.chipAddress)
    throw new DefinitionError('A packet gets the whole offset, which leaves no bits for chipAddress. Keep one.');
  if (writePage !== undefined && writePage % protocol.granule !== 0)
    throw new DefinitionError(`A checksum follows every ${protocol.granule} bytes. Make writePage a multiple.`);
  const { description, chipAddress } = options;
  const busy = field && { field, ms: busyMs ?? 1000 };
  const memory = { name, description, size, protocol, writePage, beforeWrite, busy, chipAddress };
  for (const wire of chipAddress ? ['i2c' as const] : wiresOf(protocol.framing)) checkReach(memory, wire);
  return memory;
}
