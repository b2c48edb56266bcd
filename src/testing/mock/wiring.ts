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

/** For each chip that is a switch, gives the buses behind it that it connects at present. */
export const branchesOf = new WeakMap<object, () => AnyBus[]>();

/** A bus, and then each bus that switches connect to it at present. */
export function connectedTo<B extends AnyBus>(bus: B): B[] {
  const branches = [...chipsOn(bus).values()].flatMap((chip) => branchesOf.get(chip)?.() ?? []) as B[];
  return [bus, ...branches.flatMap(connectedTo)];
}
