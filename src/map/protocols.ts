import type { Framing } from '../bus/bus';
import { groupOf } from '../bus/protocol/checksums';
import { headerOf, type WireKind } from '../bus/protocol/frames';
import { DefinitionError } from '../errors';
import { definedEntries } from '../util/checks';
import { count } from '../util/format';
import { bytesPerAddress } from './addressing';
import type { ChipSettings } from './chip-options';
import { delayFor, mergeOptions, spaceOf, statesProtocol, type ProtocolOptions } from './protocol-options';

/** How a register's bytes go on the wire, and what follows from that. Equal protocols of a class are one object. */
export interface Protocol {
  readonly framing: Framing;
  /** The address space that it reaches, from {@link spaceOf}. */
  readonly space: string;
  readonly writeDelayMs: number;
  /** The longest write cycle that a write starts. */
  readonly busyMs: number;
  /** Whether the data is a count and then that many bytes. */
  readonly isCounted: boolean;
  /** For a counted block, the protocol of the first read: the count alone, which has no checksum after it. */
  readonly ofCount: Protocol | undefined;
  /** Each transfer has a multiple of this many bytes: whole words, checksum groups and FIFO records. */
  readonly granule: number;
  /** The most bytes in one transfer; a multiple of `granule`. */
  readonly limit: number;
  /** Whether a register is neither merged nor cut, since one checksum, or its header, is for it alone. */
  readonly standsAlone: boolean;
}

/** What is special about a register or a command, besides its options. */
export interface Use {
  /** For a FIFO: the bytes in a record, or 1. */
  readonly record?: number;
  readonly isCounted?: boolean;
  readonly isCommand?: boolean;
  /** For a command: whether it has arguments or a reply, which carry the checksum. */
  readonly hasData?: boolean;
  readonly generalCall?: boolean;
  /** For a memory: its name, and the limits that it has in place of the chip's. */
  readonly memory?: { readonly name: string; readonly maxTransfer: number; readonly busyMs: number };
}

const WIRES: readonly WireKind[] = ['i2c', 'spi'];

/** The wires that a framing is meant for: those that it has a header for, or else both. */
export function wiresOf(framing: Framing): readonly WireKind[] {
  const headed = WIRES.filter((wire) => framing[wire].header !== undefined && !framing.packet);
  return headed.length > 0 ? headed : WIRES;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

function checkBurstFlag(wire: WireKind, framing: Framing): void {
  for (const op of ['read', 'write'] as const) {
    const under = headerOf(wire, framing, op).slots.find(
      ({ symbol }, i) => framing[wire].burstFlag & (0x80 >> Math.min(i, 8)) && 'dpne'.includes(symbol),
    );
    if (under)
      throw new DefinitionError(`${wire}.burstFlag lies on the header's ${under.symbol}. Write 0 at its place.`);
  }
}

function framingOf(chip: ChipSettings, own: ProtocolOptions, use: Use): Framing {
  const { record, isCommand, hasData, generalCall, memory } = use;
  // A burst flag tells the chip to advance its address, so a FIFO or a command has none unless its own register says so.
  const steady = record === undefined && !hasData ? {} : { burstFlag: 0 };
  const usual = {
    ...chip,
    i2c: Object.freeze({ ...chip.i2c, ...steady }),
    spi: Object.freeze({ ...chip.spi, ...steady }),
  };
  const { addressWidth, i2c, spi, checksum, packet, delayMs } = mergeOptions<ProtocolOptions>(
    usual,
    own,
  ) as ChipSettings;
  const isBare = isCommand && !hasData;
  const readDelayMs = isBare && !packet ? 0 : delayFor(delayMs, 'read');
  return {
    addressWidth,
    i2c,
    spi,
    ...(packet ? { packet } : checksum && (!isBare || checksum.kind === 'smbusPec') && { checksum }),
    ...(readDelayMs && { readDelayMs }),
    ...(isCommand && { isCommand }),
    ...(generalCall && { generalCall }),
    ...(memory && { memory: memory.name }),
  };
}

/** The protocols of one class. */
export class ProtocolTable {
  /** The protocol of a register that states none. */
  readonly usual: Protocol;
  private readonly known = new Map<string, Protocol>();

  constructor(private readonly chip: ChipSettings) {
    this.usual = this.intern(framingOf(chip, {}, {}), {}, {});
  }

  /** The protocol of a register with these options of its own. */
  of(own: ProtocolOptions, use: Use = {}): Protocol {
    const isUsual = !statesProtocol(own) && !use.record && !use.isCounted && !use.isCommand && !use.memory;
    return isUsual ? this.usual : this.intern(framingOf(this.chip, own, use), own, use);
  }

  /** The protocol of a command that is a list of bytes: the first as a plain pointer, and the rest as data. */
  ofBytes(own: Pick<ProtocolOptions, 'delayMs'>, generalCall?: boolean): Protocol {
    const { checksum, spi } = framingOf(this.chip, { packet: false }, { isCommand: true });
    const framing: Framing = {
      addressWidth: 1,
      i2c: Object.freeze({ repeatedStart: true, burstFlag: 0 }),
      spi: Object.freeze({
        readFlag: 0,
        writeFlag: 0,
        burstFlag: 0,
        dummyBytes: 0,
        ...definedEntries({ selectEach: spi.selectEach }),
      }),
      ...(checksum && !generalCall && { checksum }),
      isCommand: true,
      ...(generalCall && { generalCall }),
    };
    return this.intern(framing, own, { isCommand: true });
  }

  /** Checks a protocol, and returns the one object that stands for all equal to it. */
  private intern(framing: Framing, own: ProtocolOptions, use: Use): Protocol {
    const { chip } = this;
    const { record, isCounted = false, isCommand, memory } = use;
    const { maxTransfer = Infinity, busyMs = 0 } = memory ?? chip;
    const writeDelayMs = delayFor(own.delayMs, 'write') ?? delayFor(chip.delayMs, 'write') ?? 0;
    const [unit, group] = [memory ? 1 : (record ?? bytesPerAddress(chip) ?? 1), groupOf(framing.checksum) ?? 1];
    const granule = isCommand ? 1 : (unit * group) / gcd(unit, group);
    const space = spaceOf(Object.freeze(framing));
    const key = JSON.stringify([framing, space, writeDelayMs, isCounted, granule]);
    const known = this.known.get(key);
    if (known) return known;

    const headers = wiresOf(framing).flatMap((wire) => [
      headerOf(wire, framing, 'read'),
      headerOf(wire, framing, 'write'),
    ]);
    if (framing.spi.readDelayUs && framing.readDelayMs && !framing.spi.pipelined && !isCommand && !framing.packet) {
      throw new DefinitionError('spi.readDelayUs pauses within one selection, and a read delay ends it. Keep one.');
    }
    if (framing.spi.readDelayUs && framing.spi.selectEach) {
      throw new DefinitionError('spi.readDelayUs pauses within one selection, and spi.selectEach ends it. Keep one.');
    }
    for (const wire of WIRES) checkBurstFlag(wire, framing);
    const most = Math.min(maxTransfer, ...headers.map(({ widths: { n } }) => (n ? 2 ** n : Infinity)));
    if (most < granule) {
      const message = `A word, checksum group or record has ${granule} bytes, but a transfer at most ${count(most, 'byte')}. Raise maxTransfer.`;
      throw new DefinitionError(message);
    }
    if (isCounted && (chip.addressing !== 'register' || granule > 1)) {
      throw new DefinitionError(
        chip.addressing === 'register'
          ? 'A counted block can have any length, so its checksum cannot have `every`. Remove it.'
          : "A counted block has one address, whatever its length. Use addressing 'register'.",
      );
    }
    const standsAlone =
      isCounted ||
      (framing.checksum !== undefined && groupOf(framing.checksum) === undefined) ||
      headers.some(({ sharedBits, isPointer, widths }) => sharedBits !== 0 || (!isPointer && widths.a === 0));
    const limit = Math.floor(most / granule) * granule;
    const ofCount = isCounted ? this.of({ ...own, checksum: false }) : undefined;
    const protocol = { framing, space, writeDelayMs, busyMs, isCounted, ofCount, granule, limit, standsAlone };
    this.known.set(key, protocol);
    return protocol;
  }
}
