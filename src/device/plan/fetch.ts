/**
 * Decides which registers an access needs, and which of them the cache may serve.
 *
 * Take a register at 0x01 with `cache: true` and a bit `enabled`. The register at 0x02 has `level` in bits 0 to 6, and
 * in bit 7 a clear-on-read `alarm` that is `@ValidWhen('enabled', true)`. To read `level` clears `alarm`, which must be
 * remembered if its guard holds. So the fetch for `level` has 0x02 in `live`, 0x01 in `cached`, and `alarm` in
 * `guardedFlags`. It reads 0x01 and 0x02 the first time, and from then on 0x02 alone.
 */
import type { Piece } from '../../codecs/pieces';
import type { Cell, Condition, Field, Layout, Register } from '../../map/layout';
import { isLowFirst, planReadTransfers, type ReadTransfer, type KeepTogether } from './read-transfers';

/** A register that an access needs. */
export interface NeededRegister {
  readonly register: Register;
  /**
   * The cache may serve the register only with bytes that it learnt while these conditions held, since in another mode
   * the same bits mean something else. `undefined` if the register must be read from the chip.
   */
  readonly cachedUnder: readonly Condition[] | undefined;
}

/** Brings some registers into a runner's image. */
export interface Fetch {
  /** The fields that it serves, for errors. */
  readonly label: string;
  /** Registers that are always read. */
  readonly live: readonly Register[];
  /** Registers that are read only while the cache lacks them. */
  readonly cached: readonly NeededRegister[];
  readonly together: KeepTogether;
  /** What to read once the cache has all of `cached`. */
  readonly transfers: readonly ReadTransfer[];
  /** Whether the transfers may be sorted so that those on the selected page go first. */
  readonly mayStartOnAnyPage: boolean;
  /** Clear-on-read flags in these registers that count only if their guards hold. */
  readonly guardedFlags: readonly Field[];
}

/** The `@ValidWhen` conditions of the fields that have any of these bits. */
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
function needsOf(layout: Layout, fields: readonly Field[], useCache: boolean): NeededRegister[] {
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
export function planFetch(
  layout: Layout,
  label: string,
  needs: readonly NeededRegister[],
  together: KeepTogether,
): Fetch {
  // A register that is needed twice gets the conditions of both needs, and is read from the chip if either says so.
  const merged = new Map<Register, Set<Condition> | undefined>();
  const guardedFlags = new Set<Field>();
  // The queue grows during the loop, since a guard's register may have guarded flags of its own.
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
    together,
    transfers: planReadTransfers(layout, live, together),
    mayStartOnAnyPage: pages.size > 1 && !together.values.some(isLowFirst),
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
