import { coveredBits } from '../../codecs/pieces';
import type { Owner } from '../../map/field-values';
import type { Field, Layout, Register, Target } from '../../map/layout';
import { list } from '../../util/format';
import { planDirect, type Direct } from './direct';
import { checkAccess, guardsOf, planFetch, planFieldFetch, type Fetch, type Guard } from './read-plan';
import { toTransfers, type Transfer } from './transfers';

/** One transaction of a write. */
export interface WriteTransfer extends Transfer {
  /** For each byte, the bits that the caller gives. */
  readonly assigned: readonly number[];
}

/** Writes one register. */
export interface WriteStep {
  /** Its fields, for errors. */
  readonly label: string;
  /** What to read first, if some bit must be preserved. */
  readonly fetch: Fetch | undefined;
  readonly transfers: readonly WriteTransfer[];
}

/** A condition of a write. One whose field the write itself assigns counts with the new value. */
export interface WriteGuard extends Guard {
  readonly isAssigned: boolean;
}

/** Writes some fields. */
export interface WritePlan {
  readonly targets: readonly Target[];
  readonly guards: readonly WriteGuard[];
  readonly guardFetch: Fetch | undefined;
  readonly steps: readonly WriteStep[];
  readonly direct: Direct | undefined;
}

interface Pending {
  readonly names: Set<string>;
  readonly assigned: Map<number, number>;
  /** Registers that hold other parts of the same fields. */
  readonly registersOfSameValues: Set<Register>;
}

/** Plans one write for each register that the fields touch, in the order first named. */
export function planSteps(layout: Layout, fields: readonly Field[]): WriteStep[] {
  const pending = new Map<Register, Pending>();
  for (const { name, parts } of fields) {
    for (const { register, pieces } of parts) {
      const entry: Pending = pending.get(register) ?? {
        names: new Set(),
        assigned: new Map(),
        registersOfSameValues: new Set(),
      };
      pending.set(register, entry);
      entry.names.add(name);
      for (const part of parts) entry.registersOfSameValues.add(part.register);
      for (const [index, bits] of coveredBits(pieces))
        entry.assigned.set(index, (entry.assigned.get(index) ?? 0) | bits);
    }
  }
  const assignedIn = (register: Register, index: number): number => pending.get(register)!.assigned.get(index) ?? 0;
  const unread = new Set(
    [...pending.keys()].filter((register) =>
      register.cells.some(({ preserved, index }) => preserved & ~assignedIn(register, index)),
    ),
  );
  return Array.from(pending, ([register, { names, registersOfSameValues }]) => {
    const label = list(names);
    // All of a split value's reads precede its first write, so that a failed read cannot leave half a value.
    const needs = [...registersOfSameValues]
      .filter((other) => unread.delete(other))
      .map((other): [Register, boolean] => [other, true]);
    const transfers = toTransfers(layout, register).map((transfer) => ({
      ...transfer,
      assigned: transfer.cells.map(({ index }) => assignedIn(register, index)),
    }));
    return { label, fetch: needs.length > 0 ? planFetch(layout, label, needs) : undefined, transfers };
  });
}

/** Plans a write, or refuses it. */
export function planWrite(layout: Layout, targets: readonly Target[], owner: Owner): WritePlan {
  const fields = targets.flatMap((target) => target.fields);
  for (const field of fields) checkAccess(field, 'write', owner);
  const guards = guardsOf(fields).map((guard) => ({ ...guard, isAssigned: fields.includes(guard.field) }));
  const toRead = guards.filter(({ isAssigned }) => !isAssigned).map(({ field }) => field);
  const label = list(guards.map(({ dependent }) => dependent.name));
  const guardFetch = toRead.length > 0 ? planFieldFetch(layout, label, toRead, true) : undefined;
  const steps = planSteps(layout, fields);
  const direct = planDirect(
    steps.flatMap(({ transfers }) => transfers),
    fields,
  );
  return { targets, guards, guardFetch, steps, direct };
}
