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

/** One protocol in one direction. */
export interface WireForm {
  readonly op: Op;
  readonly framing: Framing;
  /** The same without its checksum. */
  readonly bare: Framing;
  readonly header: Header;
  /** The protocols whose registers a burst on this route may run into. */
  readonly kin: ReadonlySet<Protocol>;
  readonly isUsual: boolean;
  /** The memory that it leads to, in place of registers. */
  readonly memory?: Memory;
  readonly fixedBits: number;
  /** The bits of an address that reach the wire. */
  readonly mask: number;
  /** By the address as the header carries it. */
  readonly starts: ReadonlyMap<number, readonly { register: Register; address: number }[]>;
}

/** Where an access starts. */
export interface AccessStart {
  readonly route: WireForm;
  /** The address at which it is read; in a memory, the whole offset. */
  readonly address: number;
  readonly page: number | undefined;
  /** Those declared there for this route. */
  readonly registers: readonly Register[];
  /** The chip has a burst flag, and the header lacks it. */
  readonly isSteady: boolean;
}

const NOTHING = new Uint8Array(0);

function buildRoute(layout: Layout, wire: WireKind, protocol: Protocol, op: Op): WireForm {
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

function targetOn(route: WireForm, sent: number, page: number | undefined, isSteady: boolean): AccessStart {
  const all = route.starts.get(sent & route.mask) ?? [];
  const here = all.filter(({ register }) => register.page === undefined || register.page === page);
  const address = (here[0] ?? (page === undefined ? all[0] : undefined))?.address ?? sent;
  const registers = here.filter((start) => start.address === address).map(({ register }) => register);
  return { route, address, page, registers, isSteady };
}

function inMemory(route: WireForm, offset: number): AccessStart {
  return { route, address: offset, page: undefined, registers: [], isSteady: false };
}

/** Headers overlap, as a pointer fits any byte. One that leads to a register used in that direction is the best. */
function rankOf({ route, registers }: AccessStart): number {
  if (registers.some(({ directions }) => directions.includes(route.op))) return 4;
  if (registers.length > 0) return route.header.length > 0 ? 3 : 1;
  if (route.isUsual) return 2;
  // Another header may name an undeclared address too, if its fixed bits tell it apart.
  return route.mask !== 0 && route.fixedBits > 0 ? 0.5 : 0;
}

/** Whether a register's header says more than a memory's that fits too, or as much. */
function outweighs(register: WireForm, memory: WireForm): boolean {
  return (register.fixedBits - memory.fixedBits || register.header.length - memory.header.length) >= 0;
}

/** The headers of one chip's registers and memories on one kind of wire. */
export class Routes {
  /** Those with more fixed bits come first. */
  readonly all: readonly WireForm[];
  private readonly routes: readonly WireForm[];
  private readonly ofMemories: readonly WireForm[];

  constructor(
    layout: Layout,
    private readonly wire: WireKind,
    private readonly address: number,
  ) {
    const protocols = new Set([layout.protocolTable.usual, ...layout.registers.map(({ protocol }) => protocol)]);
    const routesOf = (protocol: Protocol, memory?: Memory): WireForm[] =>
      (['read', 'write'] as const).map((op) => ({ ...buildRoute(layout, wire, protocol, op), memory }));
    const memories = [...layout.memories.values()].filter(({ protocol, chipAddress }) =>
      chipAddress ? wire === 'i2c' : wiresOf(protocol.framing).includes(wire),
    );
    this.all = [
      ...[...protocols].flatMap((protocol) => routesOf(protocol)),
      ...memories.flatMap((memory) => routesOf(memory.protocol, memory)),
    ].sort((a, b) => b.fixedBits - a.fixedBits);
    this.routes = this.all.filter(({ memory }) => !memory);
    this.ofMemories = this.all.filter(({ memory }) => memory);
  }

  /** Whether a bus address is that of a block of one of the chip's memories. */
  hasBlockAt(at: number): boolean {
    return this.ofMemories.some(({ memory }) => blockAt(memory!, this.address, at) !== undefined);
  }

  /** What a read gets from the only memory of a chip without registers, while its pointer is at an offset. */
  onlyMemoryAt(offset: number): AccessStart | undefined {
    const [route, other] = this.ofMemories.filter(({ op }) => op === 'read');
    return route && !other && this.routes.every(({ starts }) => starts.size === 0)
      ? inMemory(route, offset)
      : undefined;
  }

  /** What a read at a bus address gets from the memory of a target, while its pointer is at an offset. */
  resume({ route: { memory } }: AccessStart, offset: number, at: number): AccessStart | undefined {
    const route = this.ofMemories.find((other) => other.memory === memory && other.op === 'read')!;
    const isInBlock = blockAt(memory!, this.address, at) === Math.floor(offset / (route.mask + 1));
    return isInBlock ? inMemory(route, offset) : undefined;
  }

  /** The best target of some sent bytes, among the routes that `fits` allows. `page` is the one selected, and `at` the bus address. */
  find(
    out: Uint8Array,
    page: number | undefined,
    fits: (route: WireForm) => boolean,
    at = this.address,
  ): AccessStart | undefined {
    let best: AccessStart | undefined;
    let bestRank = 0;
    for (const route of at === this.address ? this.routes : []) {
      const values = fits(route) && decodeHeader(this.wire, route.framing, route.op, out);
      if (!values) continue;
      const { burstFlag } = route.framing[this.wire];
      const isSteady = burstFlag !== 0 && route.header.length > 0 && (out[0]! & burstFlag) === 0;
      const target = targetOn(route, values.a, route.header.widths.p > 0 ? values.p : page, isSteady);
      const rank = rankOf(target);
      if (rank > bestRank) [best, bestRank] = [target, rank];
    }
    for (const route of this.ofMemories) {
      const values = fits(route) && decodeHeader(this.wire, route.framing, route.op, out);
      const block = blockAt(route.memory!, this.address, at);
      if (!values || block === undefined || values.d !== this.address % 2 ** route.header.widths.d) continue;
      return bestRank === 4 && outweighs(best!.route, route)
        ? best
        : inMemory(route, block * (route.mask + 1) + values.a);
    }
    return best;
  }

  /** What a read gets from a register that needs no header. */
  headerless(page: number | undefined): AccessStart | undefined {
    return this.find(NOTHING, page, ({ op }) => op === 'read');
  }

  /** What a read gets while the chip's pointer is at an address. */
  pointedAt(address: number, page: number | undefined, isSteady = false): AccessStart | undefined {
    const targets = this.routes
      .filter(({ op, mask, header }) => op === 'read' && mask !== 0 && !header.sharedBits)
      .map((route) => targetOn(route, address, page, isSteady));
    return targets.find(({ registers }) => registers.length > 0) ?? targets.find(({ route }) => route.isUsual);
  }
}
