import type { Piece } from '../../codecs/pieces';
import type { Cell, Condition, Field, Layout, Register } from '../../map/layout';
import { isLowFirst, planReadTransfers, type ReadTransfer, type Wholes } from './read-transfers';

/** A register that an access needs. */
export interface Need {
  readonly register: Register;
  /** What must have held when its bytes were cached, for the cache to serve it. `undefined` if it must be read. */
  readonly cachedUnder: readonly Condition[] | undefined;
}

/** Brings some registers into a runner's image. */
export interface Fetch {
  /** The fields that it serves, for errors. */
  readonly label: string;
  /** Registers that are always read. */
  readonly live: readonly Register[];
  /** Registers that are read only while the cache lacks them. */
  readonly cached: readonly Need[];
  readonly wholes: Wholes;
  /** What to read once the cache has all of `cached`. */
  readonly transfers: readonly ReadTransfer[];
  /** Whether the transfers may be sorted so that those on the selected page go first. */
  readonly mayStartOnAnyPage: boolean;
  /** Clear-on-read flags in these registers that count only if their guards hold. */
  readonly guardedFlags: readonly Field[];
}

/** The conditions under which some bits mean anything. */
export function conditionsOn(cell: Cell, bits: number): Condition[] {
  return cell.guarded.flatMap((entry) => (entry.bits & bits ? entry.field.validWhen : []));
}

/** Whether a field is a flag that is remembered from any read of its register. */
export function isRemembered({ traits }: Field): boolean {
  return traits.kind === 'bit' && traits.effects.includes('clearOnRead');
}

/** The clear-on-read flags in some bytes that have a guard. */
export function guardedFlagsIn(cells: readonly Cell[]): Field[] {
  return cells.flatMap(({ guarded }) =>
    guarded.map(({ field }) => field).filter((field) => isRemembered(field) && field.validWhen.length > 0),
  );
}

/** What reading some fields needs. Bits that the chip changes by itself never come from the cache. */
export function needsOf(layout: Layout, fields: readonly Field[], useCache: boolean): Need[] {
  const cellOf = ({ index }: Piece): Cell => layout.cells[index]!;
  const isSteady = (piece: Piece): boolean => ((piece.mask << piece.shift) & cellOf(piece).volatile) === 0;
  return fields.flatMap((field) =>
    field.parts.map(({ register, pieces }) => {
      // Half of a latched value from the cache would not belong to the other half.
      const isLatched = isLowFirst(field) && !field.pieces.every((piece) => isSteady(piece) && cellOf(piece).cached);
      if (!useCache || isLatched || !pieces.every(isSteady)) return { register, cachedUnder: undefined };
      const under = (piece: Piece): Condition[] => conditionsOn(cellOf(piece), piece.mask << piece.shift);
      return { register, cachedUnder: field.validWhen.length > 0 ? field.validWhen : pieces.flatMap(under) };
    }),
  );
}

/** Plans to fetch some registers, and the guards of any clear-on-read flags in them. */
export function planFetch(layout: Layout, label: string, needs: readonly Need[], wholes: Wholes): Fetch {
  const merged = new Map<Register, Set<Condition> | undefined>();
  const guardedFlags = new Set<Field>();
  const queue = [...needs];
  for (const { register, cachedUnder } of queue) {
    if (!merged.has(register)) {
      merged.set(register, register.cells.every((cell) => cell.cached) ? new Set() : undefined);
      for (const flag of guardedFlagsIn(register.cells)) {
        guardedFlags.add(flag);
        const guards = flag.validWhen.map(({ field }) => field);
        queue.push(...needsOf(layout, guards, true));
      }
    }
    if (cachedUnder) for (const condition of cachedUnder) merged.get(register)?.add(condition);
    else merged.set(register, undefined);
  }
  const live = [...merged.keys()].filter((register) => !merged.get(register));
  const cached = [...merged].flatMap(([register, under]) => (under ? [{ register, cachedUnder: [...under] }] : []));
  const pages = new Set([...merged.keys()].map(({ page }) => page));
  return {
    label,
    live,
    cached,
    wholes,
    transfers: planReadTransfers(layout, live, wholes),
    mayStartOnAnyPage: pages.size > 1 && !wholes.values.some(isLowFirst),
    guardedFlags: [...guardedFlags],
  };
}

/** Plans to fetch the registers of some fields, each value whole. */
export function planFieldFetch(layout: Layout, label: string, fields: readonly Field[], useCache = true): Fetch {
  return planFetch(layout, label, needsOf(layout, fields, useCache), { values: fields, neighbours: [] });
}

/** Every register that a fetch may read. */
export function registersOf(fetch: Fetch | undefined): Register[] {
  return fetch ? [...fetch.live, ...fetch.cached.map(({ register }) => register)] : [];
}
