/**
 * Joins the writes of adjacent registers into groups, on a chip with `burstWrites`. A group goes out as one burst, at
 * the turn of its first-named register. So a call that names 0x12, 0x20 and 0x11 writes 0x11 and 0x12, and then 0x20.
 *
 * A group never joins a guard to its dependant, passes a write that must come before it, or crosses a change of protocol
 * or a register that can reset the chip.
 */
import { placeOf, type Layout } from '../../map/layout';
import { addressesTaken } from '../../map/addressing';
import { groupBy } from '../../util/group-by';
import { mayReset } from './transfers';
import type { RegisterWrite } from './write-order';

/** The writes of adjacent registers, in address order. Without `burstWrites`, a group has one write. */
export type WriteGroup = readonly RegisterWrite[];

/** Whether a write assigns bits that can reset the chip. */
export function assignsReset({ register, assigned }: RegisterWrite): boolean {
  return register.cells.some((cell) => mayReset(cell, assigned.get(cell.index) ?? 0));
}

/** Joins some ordered writes into groups, in the order in which those are to go out. */
export function groupWrites(layout: Layout, writes: readonly RegisterWrite[]): WriteGroup[] {
  if (!layout.chip.burstWrites) return writes.map((write) => [write]);
  const startOf = ({ register }: RegisterWrite): number => placeOf(register.page, register.address);
  const endOf = (write: RegisterWrite): number => startOf(write) + addressesTaken(layout.chip, write.register.width);
  const joinable = new Set(
    writes.filter(({ register }) => !register.protocol.standsAlone && !register.cells.some((cell) => mayReset(cell))),
  );
  const [starting, ending] = [groupBy(joinable, startOf), groupBy(joinable, endOf)];
  let resets = 0;
  const resetsBefore = new Map(writes.map((write) => [write, (resets += Number(assignsReset(write)))]));

  const groups: WriteGroup[] = [];
  const placed = new Set<RegisterWrite>();
  for (const first of writes) {
    if (placed.has(first)) continue;
    const members = new Set([first]);
    // A burst goes up through the addresses, so a write can follow a member of its own group only from above.
    const grow = (neighboursOf: (end: RegisterWrite) => RegisterWrite[] | undefined, isUpward: boolean): void => {
      const mayJoin = (write: RegisterWrite): boolean =>
        !placed.has(write) &&
        write.register.protocol === first.register.protocol &&
        write.register.writeShift === first.register.writeShift &&
        resetsBefore.get(write) === resetsBefore.get(first) &&
        [...write.apart].every((other) => !members.has(other)) &&
        [...write.after.keys()].every((earlier) => placed.has(earlier) || (isUpward && members.has(earlier)));
      for (let end = neighboursOf(first)?.find(mayJoin); end; end = neighboursOf(end)?.find(mayJoin)) members.add(end);
    };
    if (joinable.has(first)) {
      grow((write) => ending.get(startOf(write)), false);
      grow((write) => starting.get(endOf(write)), true);
    }
    for (const member of members) placed.add(member);
    groups.push([...members].sort((a, b) => startOf(a) - startOf(b)));
  }
  return groups;
}
