/** From the first bytes that a host sent to the register or memory that it meant. */
import type { Framing } from '../bus/bus';
import { decodeHeader, headerOf, type WireKind } from '../bus/protocol/frames';
import { withHeader, type Header } from '../bus/protocol/header';
import type { Layout, Memory, Register } from '../map/layout';
import { blockAt } from '../map/memories';
import { wiresOf, type Protocol } from '../map/protocols';
import { groupBy } from '../util/group-by';

/** The direction of an access. */
export type Op = 'read' | 'write';

/** How one protocol's reads, or its writes, look on one kind of wire. */
export interface WireForm {
  readonly op: Op;
  readonly framing: Framing;
  /** `framing` without its checksum. */
  readonly bare: Framing;
  readonly header: Header;
  /** The protocols with the same header and checksum as this one. A burst may run on into their registers. */
  readonly kin: ReadonlySet<Protocol>;
  readonly isUsual: boolean;
  /** The memory that the header addresses, if it addresses no registers. */
  readonly memory?: Memory;
  readonly fixedBits: number;
  /** The bits of an address that reach the wire. */
  readonly mask: number;
  /** The registers at which an access can start, by their address as the header carries it. */
  readonly starts: ReadonlyMap<number, readonly { register: Register; address: number }[]>;
}

/** Where an access starts, as its header or the chip's pointer says. */
export interface AccessStart {
  readonly wireForm: WireForm;
  /** The register's read address, even in a write to its write address. In a memory, the whole offset. */
  readonly address: number;
  readonly page: number | undefined;
  /** The registers that are declared at that address and use this wire form. */
  readonly registers: readonly Register[];
  /** Whether the pointer stays where it is, because the chip has a burst flag and the header lacks it. */
  readonly isSteady: boolean;
}

const NOTHING = new Uint8Array(0);

function buildWireForm(layout: Layout, wire: WireKind, protocol: Protocol, op: Op): WireForm {
  const { framing } = protocol;
  const header = headerOf(wire, framing, op);
  const shapeOf = (other: Framing): string => JSON.stringify([headerOf(wire, other, op).slots, other.checksum]);
  const ones = withHeader(header, { a: 2 ** 32 - 1, d: 0, p: 0, n: 0 }, 0, NOTHING);
  const mask = decodeHeader(wire, framing, op, ones)?.a ?? 0;
  const starts = layout.registers
    .filter((register) => register.protocol === protocol)
    .flatMap((register) =>
      (mask === 0 || register.kind === 'fifo' ? [register] : register.cells.filter(({ offset }) => offset === 0)).map(
        ({ address }) => ({ register, address }),
      ),
    );
  return {
    ...{ op, framing, header, mask },
    bare: { ...framing, checksum: undefined },
    kin: new Set(layout.protocols.filter((other) => shapeOf(other.framing) === shapeOf(framing))),
    isUsual: protocol === layout.protocolTable.usual,
    fixedBits: header.slots.filter(({ symbol }) => symbol === '0' || symbol === '1').length,
    starts: groupBy(starts, ({ register, address }) => (address + (op === 'write' ? register.writeShift : 0)) & mask),
  };
}

function startOn(wireForm: WireForm, sent: number, page: number | undefined, isSteady: boolean): AccessStart {
  const all = wireForm.starts.get(sent & wireForm.mask) ?? [];
  const here = all.filter(({ register }) => register.page === undefined || register.page === page);
  const address = (here[0] ?? (page === undefined ? all[0] : undefined))?.address ?? sent;
  const registers = here.filter((start) => start.address === address).map(({ register }) => register);
  return { wireForm, address, page, registers, isSteady };
}

function inMemory(wireForm: WireForm, offset: number): AccessStart {
  return { wireForm, address: offset, page: undefined, registers: [], isSteady: false };
}

/**
 * Scores one way to read some bytes, since several headers may fit them: a plain pointer fits any byte. The best leads
 * to a register that is used in that direction. A score of 0 is never chosen.
 */
function rankOf({ wireForm, registers }: AccessStart): number {
  if (registers.some(({ directions }) => directions.includes(wireForm.op))) return 4;
  if (registers.length > 0) return wireForm.header.length > 0 ? 3 : 1;
  if (wireForm.isUsual) return 2;
  // Another header may name an undeclared address too, if its fixed bits tell it apart.
  return wireForm.mask !== 0 && wireForm.fixedBits > 0 ? 0.5 : 0;
}

/**
 * Where both fit the bytes, whether a register's header wins over a memory's: by its fixed bits, then by its length.
 */
function outweighs(register: WireForm, memory: WireForm): boolean {
  return (register.fixedBits - memory.fixedBits || register.header.length - memory.header.length) >= 0;
}

/** The headers of one chip's registers and memories on one kind of wire. */
export class WireForms {
  /** Every wire form. Those with more fixed bits come first, since they are the less likely to fit by chance. */
  readonly all: readonly WireForm[];
  private readonly ofRegisters: readonly WireForm[];
  private readonly ofMemories: readonly WireForm[];

  constructor(
    layout: Layout,
    private readonly wire: WireKind,
    private readonly address: number,
  ) {
    const protocols = new Set([layout.protocolTable.usual, ...layout.registers.map(({ protocol }) => protocol)]);
    const bothDirections = (protocol: Protocol, memory?: Memory): WireForm[] =>
      (['read', 'write'] as const).map((op) => ({ ...buildWireForm(layout, wire, protocol, op), memory }));
    const memories = [...layout.memories.values()].filter(({ protocol, chipAddress }) =>
      chipAddress ? wire === 'i2c' : wiresOf(protocol.framing).includes(wire),
    );
    this.all = [
      ...[...protocols].flatMap((protocol) => bothDirections(protocol)),
      ...memories.flatMap((memory) => bothDirections(memory.protocol, memory)),
    ].sort((a, b) => b.fixedBits - a.fixedBits);
    this.ofRegisters = this.all.filter(({ memory }) => !memory);
    this.ofMemories = this.all.filter(({ memory }) => memory);
  }

  /** Whether a bus address is that of a block of one of the chip's memories. */
  hasBlockAt(at: number): boolean {
    return this.ofMemories.some(({ memory }) => blockAt(memory!, this.address, at) !== undefined);
  }

  /** Where a read starts while the pointer is at `offset`, if the chip has one memory and no registers. */
  onlyMemoryAt(offset: number): AccessStart | undefined {
    const [wireForm, other] = this.ofMemories.filter(({ op }) => op === 'read');
    return wireForm && !other && this.ofRegisters.every(({ starts }) => starts.size === 0)
      ? inMemory(wireForm, offset)
      : undefined;
  }

  /**
   * Where a read without a header starts, after an access that left a memory's pointer at `offset`. There is no answer
   * if the bus address `at` is that of another block.
   */
  resume({ wireForm: { memory } }: AccessStart, offset: number, at: number): AccessStart | undefined {
    const wireForm = this.ofMemories.find((other) => other.memory === memory && other.op === 'read')!;
    const isInBlock = blockAt(memory!, this.address, at) === Math.floor(offset / (wireForm.mask + 1));
    return isInBlock ? inMemory(wireForm, offset) : undefined;
  }

  /**
   * Where the access that begins with the bytes `out` most likely starts, among the wire forms that `fits` allows.
   * `page` is the selected page, and `at` the bus address that the bytes went to.
   */
  find(
    out: Uint8Array,
    page: number | undefined,
    fits: (wireForm: WireForm) => boolean,
    at = this.address,
  ): AccessStart | undefined {
    let best: AccessStart | undefined;
    let bestRank = 0;
    for (const wireForm of at === this.address ? this.ofRegisters : []) {
      const values = fits(wireForm) && decodeHeader(this.wire, wireForm.framing, wireForm.op, out);
      if (!values) continue;
      const { burstFlag } = wireForm.framing[this.wire];
      const isSteady = burstFlag !== 0 && wireForm.header.length > 0 && (out[0]! & burstFlag) === 0;
      const start = startOn(wireForm, values.a, wireForm.header.widths.p > 0 ? values.p : page, isSteady);
      const rank = rankOf(start);
      if (rank > bestRank) [best, bestRank] = [start, rank];
    }
    for (const wireForm of this.ofMemories) {
      const values = fits(wireForm) && decodeHeader(this.wire, wireForm.framing, wireForm.op, out);
      const block = blockAt(wireForm.memory!, this.address, at);
      if (!values || block === undefined || values.d !== this.address % 2 ** wireForm.header.widths.d) continue;
      return bestRank === 4 && outweighs(best!.wireForm, wireForm)
        ? best
        : inMemory(wireForm, block * (wireForm.mask + 1) + values.a);
    }
    return best;
  }

  /** Where a read starts if it has no header, as on a chip whose status can be read at any time. */
  headerless(page: number | undefined): AccessStart | undefined {
    return this.find(NOTHING, page, ({ op }) => op === 'read');
  }

  /** Where a read starts while the chip's pointer is at an address. */
  pointedAt(address: number, page: number | undefined, isSteady = false): AccessStart | undefined {
    const candidates = this.ofRegisters
      .filter(({ op, mask, header }) => op === 'read' && mask !== 0 && !header.sharedBits)
      .map((wireForm) => startOn(wireForm, address, page, isSteady));
    return (
      candidates.find(({ registers }) => registers.length > 0) ?? candidates.find(({ wireForm }) => wireForm.isUsual)
    );
  }
}
