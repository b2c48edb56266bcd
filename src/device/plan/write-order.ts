/**
 * Which registers a call writes, and in what order. That is the order first named, except that a guard that the call
 * makes true goes before its dependants, one that it ends after them, and a `low-first` value from its lowest part up.
 *
 * Take `sleep` in bit 4 of 0x00, and `prescale` at 0xfe, which is `@WritableWhen('sleep', true)`:
 *
 * | Call                               | The guard is | Writes                |
 * | ---------------------------------- | ------------ | --------------------- |
 * | `{ prescale: 0x79, sleep: true }`  | `'made'`     | 0x00: 10, 0xfe: 79    |
 * | `{ sleep: false, prescale: 0x79 }` | `'ended'`    | 0xfe: 79, 0x00: 00    |
 *
 * A guard in its dependant's own register is a lock, and gets a write of its own. With `unlocked` in bit 7 of 0x01 and
 * `gain` in bits 0 to 2, `{ gain: 5, unlocked: true }` on a locked chip writes 80, and then 85.
 */
import { coveredBits } from '../../codecs/pieces';
import type { Guard } from '../../map/guards';
import type { Field, Layout, Register } from '../../map/layout';
import { groupBy } from '../../util/group-by';
import { isLowFirst } from './read-transfers';

/** What a call does to a guard: makes it true, ends it, or leaves it true. */
export type GuardChange = 'made' | 'ended' | 'none';

/** One write of one register. */
export interface RegisterWrite {
  readonly register: Register;
  readonly fields: Set<Field>;
  /** The bits that the caller gives, by cell. */
  readonly assigned: Map<number, number>;
  /** The writes that must come before it, and why. */
  readonly after: Map<RegisterWrite, GuardChange | 'low-first'>;
  /** The writes that it may not share a transfer with. */
  readonly apart: Set<RegisterWrite>;
}

/** Whether some assigned bits include any of a field's. */
export function assignsPartOf(assigned: ReadonlyMap<number, number>, { pieces }: Field): boolean {
  return pieces.some(({ index, mask, shift }) => (assigned.get(index) ?? 0) & (mask << shift));
}

/** The bits that a write of some fields assigns, by cell. */
export function assignedBy(fields: readonly Field[]): Map<number, number> {
  return coveredBits(fields.flatMap(({ ownedPieces }) => ownedPieces));
}

/** For each byte of a register, the bits that a write must read first and send back. */
export function preservedBits({ cells }: Register, assigned: ReadonlyMap<number, number>): number[] {
  return cells.map(({ index, preserved }) => preserved & ~(assigned.get(index) ?? 0));
}

/** Whether a chip may judge a write by the guard's old bits, although that very write brings new ones. */
export function locksOwnRegister({ kind, condition, dependant }: Guard): boolean {
  const shared = condition.field.parts.some(({ register }) =>
    dependant.parts.some((part) => part.register === register),
  );
  return kind === 'writable' && shared;
}

/** The `@FrozenBy` fields whose write preserves bits that the call does not give anew. */
export function needingFreeze(fields: readonly Field[]): Field[] {
  const frozen = fields.filter(({ frozenBy }) => frozenBy);
  if (frozen.length === 0) return [];
  const assigned = assignedBy(fields);
  return frozen.filter(({ parts }) => parts.some(({ register }) => preservedBits(register, assigned).some(Boolean)));
}

/** The widest register that starts where this one does. A stopped clock is written back whole, so that its parts agree. */
function wholeOf({ registers }: Layout, register: Register): Register {
  const isWider = (other: Register, widest: Register): boolean =>
    other.cells[0] === register.cells[0] && other.width > widest.width;
  return registers.reduce((widest, other) => (isWider(other, widest) ? other : widest), register);
}

/** One write for each register, in the order first named. The bits of each of `locks` get a write of their own. */
function gatherWrites(layout: Layout, fields: readonly Field[], locks: readonly Field[]): RegisterWrite[] {
  const frozen = new Set(needingFreeze(fields));
  const writes: RegisterWrite[] = [];
  const known = new Map<Field | undefined, Map<Register, RegisterWrite>>();
  for (const field of fields) {
    const lock = locks.find((candidate) => assignsPartOf(assignedBy([field]), candidate));
    const byRegister = known.get(lock) ?? new Map<Register, RegisterWrite>();
    known.set(lock, byRegister);
    let lower: RegisterWrite | undefined;
    for (const part of isLowFirst(field) ? field.parts.toReversed() : field.parts) {
      const register = frozen.has(field) ? wholeOf(layout, part.register) : part.register;
      let write = byRegister.get(register);
      if (!write) {
        write = { register, fields: new Set(), assigned: new Map(), after: new Map(), apart: new Set() };
        byRegister.set(register, write);
        writes.push(write);
      }
      const isFirstPartHere = !write.fields.has(field);
      write.fields.add(field);
      coveredBits(part.ownedPieces, write.assigned);
      if (lower && isFirstPartHere && isLowFirst(field)) write.after.set(lower, 'low-first');
      if (isFirstPartHere) lower = write;
    }
  }
  return writes;
}

/** Fills in `after` and `apart`, between each write to a guard's bytes and each write of its dependant. */
function constrain(layout: Layout, writes: readonly RegisterWrite[], changes: ReadonlyMap<Guard, GuardChange>): void {
  const pairs = writes.flatMap((write) => [...write.register.cells, ...write.fields].map((key) => ({ key, write })));
  const index = groupBy(pairs, ({ key }) => key);
  for (const [{ condition, dependant }, change] of changes) {
    const holders = condition.field.pieces.flatMap((piece) => index.get(layout.cells[piece.index]!) ?? []);
    for (const { write: guard } of holders) {
      for (const { write } of index.get(dependant)!) {
        if (write === guard) continue;
        write.apart.add(guard);
        guard.apart.add(write);
        if (!assignsPartOf(guard.assigned, condition.field)) continue;
        if (change === 'made') write.after.set(guard, change);
        if (change === 'ended') guard.after.set(write, change);
      }
    }
  }
}

/**
 * Puts each write behind all of its `after`, and moves as few as it can. It gives `undefined` if they wait for each
 * other in a circle.
 */
function sort(named: readonly RegisterWrite[]): RegisterWrite[] | undefined {
  // First, a guard that is made true, or a lower part, moves forward to just before the write that needs it.
  const wished = new Set<RegisterWrite>();
  const seen = new Set<RegisterWrite>();
  const wish = (write: RegisterWrite): void => {
    if (seen.has(write)) return;
    seen.add(write);
    for (const [earlier, reason] of write.after) if (reason !== 'ended') wish(earlier);
    wished.add(write);
  };
  named.forEach(wish);

  // Then a write that is still too early, as that of an ended guard is, moves back to just after the last that it awaits.
  const sorted = new Set<RegisterWrite>();
  const waitingFor = new Map<RegisterWrite, RegisterWrite[]>();
  const place = (write: RegisterWrite): void => {
    const missing = [...write.after.keys()].findLast((earlier) => !sorted.has(earlier));
    if (missing) {
      waitingFor.set(missing, [...(waitingFor.get(missing) ?? []), write]);
    } else {
      sorted.add(write);
      waitingFor.get(write)?.forEach(place);
    }
  };
  wished.forEach(place);
  return sorted.size === named.length ? [...sorted] : undefined;
}

/** The writes of some fields in order, or `undefined` if no order meets the constraints. */
export function orderWrites(
  layout: Layout,
  fields: readonly Field[],
  changes: ReadonlyMap<Guard, GuardChange>,
): RegisterWrite[] | undefined {
  const locking = [...changes].filter(([guard, change]) => change !== 'none' && locksOwnRegister(guard));
  const writes = gatherWrites(layout, fields, [...new Set(locking.map(([{ condition }]) => condition.field))]);
  if (changes.size > 0) constrain(layout, writes, changes);
  return sort(writes);
}
