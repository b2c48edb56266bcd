/** From the first bytes that a host sent to the register or command that it meant. */
import type { Framing } from '../bus/bus';
import { decodeHeader, headerOf, type WireKind } from '../bus/protocol/frames';
import { withHeader, type Header } from '../bus/protocol/header';
import { commandOnWire } from '../map/effects';
import type { Command, Layout, Register } from '../map/layout';
import type { Protocol } from '../map/protocols';
import { groupBy } from '../util/group-by';

/** The direction of an access. */
export type Op = 'read' | 'write';

/** One protocol in one direction. */
export interface Route {
  readonly op: Op;
  readonly framing: Framing;
  /** The same without its checksum. */
  readonly bare: Framing;
  readonly header: Header;
  /** The protocols whose registers a burst on this route may run into. */
  readonly kin: ReadonlySet<Protocol>;
  readonly isUsual: boolean;
  readonly fixedBits: number;
  /** The bits of an address that reach the wire. */
  readonly mask: number;
  /** By the address as the header carries it. */
  readonly starts: ReadonlyMap<number, readonly { register: Register; address: number }[]>;
}

/** Where an access starts. */
export interface Target {
  readonly route: Route;
  /** The address at which it is read. */
  readonly address: number;
  readonly page: number | undefined;
  /** Those declared there for this route. */
  readonly registers: readonly Register[];
  /** The chip has a burst flag, and the header lacks it. */
  readonly isSteady: boolean;
}

const NOTHING = new Uint8Array(0);

function buildRoute(layout: Layout, wire: WireKind, protocol: Protocol, op: Op): Route {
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

function targetOn(route: Route, sent: number, page: number | undefined, isSteady: boolean): Target {
  const all = route.starts.get(sent & route.mask) ?? [];
  const here = all.filter(({ register }) => register.page === undefined || register.page === page);
  const address = (here[0] ?? (page === undefined ? all[0] : undefined))?.address ?? sent;
  const registers = here.filter((start) => start.address === address).map(({ register }) => register);
  return { route, address, page, registers, isSteady };
}

/** Headers overlap, as a pointer fits any byte. One that leads to a register used in that direction is the best. */
function rankOf({ route, registers }: Target): number {
  if (registers.some(({ directions }) => directions.includes(route.op))) return 4;
  if (registers.length > 0) return route.header.length > 0 ? 3 : 1;
  return route.isUsual ? 2 : 0;
}

/** The headers and commands of one chip on one kind of wire. */
export class Routes {
  private readonly routes: Route[];
  private readonly commands: ReadonlyMap<string, readonly Command[]>;
  private readonly longestCommand: number;

  constructor(
    layout: Layout,
    private readonly wire: WireKind,
    address: number,
  ) {
    const protocols = new Set([layout.protocolTable.usual, ...layout.registers.map(({ protocol }) => protocol)]);
    this.routes = [...protocols]
      .flatMap((protocol) => (['read', 'write'] as const).map((op) => buildRoute(layout, wire, protocol, op)))
      .sort((a, b) => b.fixedBits - a.fixedBits);
    const bytesOf = (command: Command): number[] => commandOnWire(command, wire, address);
    const commands = [...layout.commands.values()];
    this.commands = groupBy(commands, (command) => bytesOf(command).join());
    this.longestCommand = commands.reduce((longest, command) => Math.max(longest, bytesOf(command).length), 0);
  }

  /** The commands that are exactly these bytes, on any page. */
  commandsOf(out: Uint8Array): readonly Command[] {
    return (out.length <= this.longestCommand && this.commands.get(out.join())) || [];
  }

  /** The best target of some sent bytes, among the routes that `fits` allows. `page` is the one selected. */
  find(out: Uint8Array, page: number | undefined, fits: (route: Route) => boolean): Target | undefined {
    let best: Target | undefined;
    let bestRank = 0;
    for (const route of this.routes) {
      const values = fits(route) && decodeHeader(this.wire, route.framing, route.op, out);
      if (!values) continue;
      const { burstFlag } = route.framing[this.wire];
      const isSteady = burstFlag !== 0 && route.header.length > 0 && (out[0]! & burstFlag) === 0;
      const target = targetOn(route, values.a, route.header.widths.p > 0 ? values.p : page, isSteady);
      const rank = rankOf(target);
      if (rank > bestRank) [best, bestRank] = [target, rank];
    }
    return best;
  }

  /** What a read gets from a register that needs no header. */
  headerless(page: number | undefined): Target | undefined {
    return this.find(NOTHING, page, ({ op }) => op === 'read');
  }

  /** What a read gets while the chip's pointer is at an address. */
  pointedAt(address: number, page: number | undefined, isSteady = false): Target | undefined {
    const targets = this.routes
      .filter(({ op, mask, header }) => op === 'read' && mask !== 0 && !header.sharedBits)
      .map((route) => targetOn(route, address, page, isSteady));
    return targets.find(({ registers }) => registers.length > 0) ?? targets.find(({ route }) => route.isUsual);
  }
}
