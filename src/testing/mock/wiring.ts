/** Which mock chips are on a bus, and which of them a transfer reaches. */
import { chipNumberOf } from '../../bus/carrier';
import type { AnyBus, Framing } from '../../index';
import { blockAt } from '../../map/memories';
import type { SimulatedChip } from './mock-chip';

const chipsByBus = new WeakMap<AnyBus, Map<number, SimulatedChip>>();
/** The SPI mocks. `addressless` cannot tell, since a test may set that on an I2C mock whose chips still answer by address. */
export const spiBuses = new WeakSet<AnyBus>();

/** The chips on a bus, by address. */
export function chipsOn(bus: AnyBus): Map<number, SimulatedChip> {
  if (!chipsByBus.has(bus)) chipsByBus.set(bus, new Map());
  return chipsByBus.get(bus)!;
}

/**
 * The chip that answers at an address. On I2C, a chip with a memory may answer at several. On SPI, a lone chip answers
 * at any, and among several it is the one whose address bits the header carries.
 */
export function chipAt(bus: AnyBus, address: number, framing?: Framing): SimulatedChip | undefined {
  const chips = chipsOn(bus);
  const hasBlock = ({ layout, address: own }: SimulatedChip): boolean =>
    [...(layout?.memories.values() ?? [])].some((memory) => blockAt(memory, own, address) !== undefined);
  if (!spiBuses.has(bus)) return chips.get(address) ?? [...chips.values()].find(hasBlock);
  const answering = [...chips.values()].filter((chip) => {
    const used = framing ?? chip.layout?.protocolTable.usual.framing;
    const numberOf = (at: number): number => (used ? chipNumberOf('spi', used, at) : at);
    return chips.size === 1 || numberOf(chip.address) === numberOf(address);
  });
  if (answering.length === 1) return answering[0];
  return framing ? undefined : chips.get(address);
}

/** The buses behind the switches on a bus. */
const branchesOf = new WeakMap<AnyBus, AnyBus[]>();
/** For a bus behind a switch, the bus that the switch is on, and whether it joins the two at present. */
const trunkOf = new WeakMap<AnyBus, { readonly bus: AnyBus; readonly isConnected: () => boolean }>();

/** Puts a bus behind a switch, which connects it while it is attached and `isSelected`. */
export function addBranch(chip: SimulatedChip, branch: AnyBus, isSelected: () => boolean): void {
  const bus = chip.bus as unknown as AnyBus;
  branchesOf.set(bus, [...(branchesOf.get(bus) ?? []), branch]);
  trunkOf.set(branch, { bus, isConnected: () => chipsOn(bus).get(chip.address) === chip && isSelected() });
}

/** Every bus behind the switches of a bus, at any depth, connected or not. */
export function busesBehind<B extends AnyBus>(bus: B): B[] {
  return ((branchesOf.get(bus) ?? []) as B[]).flatMap((branch) => [branch, ...busesBehind(branch)]);
}

/** A bus, and then each bus that switches connect to it at present. */
export function connectedTo<B extends AnyBus>(bus: B): B[] {
  const branches = (branchesOf.get(bus) ?? []).filter((branch) => trunkOf.get(branch)!.isConnected()) as B[];
  return [bus, ...branches.flatMap(connectedTo)];
}

/** The buses that lead through switches to a bus, from the first to that one itself. */
export function pathTo<B extends AnyBus>(bus: B): B[] {
  const trunk = trunkOf.get(bus);
  return trunk ? [...pathTo(trunk.bus as B), bus] : [bus];
}
