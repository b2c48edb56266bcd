/**
 * Settles what bits such as "15:8" mean. They may be the top of a 16-bit register, or a register of one byte that holds
 * those bits of a wider value.
 */
import { show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { cellError, type Notes, type TableOptions } from '../table';
import { bitsCellOf, type PlacedRow } from './bit-places';
import { isBlank, sizeOf } from './cells';
import type { RowGroup } from './group-rows';
import { rangeOfLabel } from './split-values';

const BYTE_SUFFIX = /[ _]?(?:x?[ml]sb|high|low|hi|lo|mid|upper|lower|xl|[hlm])(?:[ _]?byte)?$/i;

const labelOf = ({ name }: RowGroup, row: PlacedRow): string => (isBlank(row.field) ? name : row.field)?.text ?? '';
const stemOf = (label: string): string =>
  (rangeOfLabel(label)?.stem ?? label.slice(-200).replace(BYTE_SUFFIX, '')).toLowerCase();

interface Lone {
  readonly group: RowGroup;
  readonly row: PlacedRow;
  readonly lsb: number;
  readonly msb: number;
}

/** Whether the bits of some registers follow one another from 0, and together pass a byte. */
function formValue(family: readonly Lone[]): boolean {
  const sorted = family.toSorted((a, b) => a.lsb - b.lsb);
  return (
    sorted.length > 1 && sorted.at(-1)!.msb > 7 && sorted.every(({ lsb }, i) => lsb === (sorted[i - 1]?.msb ?? -1) + 1)
  );
}

/**
 * Makes each register that holds one byte of a value a whole byte, and refuses where that cannot be told. With
 * `lacksRows`, the rest of a value may be among the rows that were left out.
 */
export function settleValueBytes(
  groups: readonly RowGroup[],
  options: TableOptions,
  notes: Notes,
  lacksRows = false,
): void {
  const { registerWidth } = options.chip;
  if (registerWidth! > 1) return;
  const isUnsized = ({ bytes, rows }: RowGroup): boolean =>
    (bytes ?? 1) === 1 && rows.every(({ width }) => isBlank(width) || /^(8( ?bits?)?|1( ?byte)?)$/i.test(width!.text));
  const places = groupBy(groups, ({ page, address }) => `${page} ${address}`);
  const alone = [...places.values()].flatMap((sharing) => (sharing.length === 1 ? sharing : []));
  const lones = alone.filter(isUnsized).flatMap((group): Lone[] => {
    const [row, ...more] = group.rows.filter(({ span }) => span);
    return row && more.length === 0 && sizeOf(row.span!) <= 8 ? [{ group, row, ...row.span! }] : [];
  });
  const families = groupBy(
    lones.filter(({ group, row }) => labelOf(group, row)),
    ({ group, row }) => `${group.page} ${stemOf(labelOf(group, row))}`,
  );
  const bytes = new Set([...families.values()].filter(formValue).flat());
  const lowAt = new Set(lones.filter(({ lsb, msb }) => lsb === 0 && msb === 7).map(({ group }) => group.address));
  const isLone = new Set(lones.map(({ group }) => group));
  const hasWide = groups.some((group) => !isLone.has(group) && group.rows.some(({ span }) => span && span.msb > 7));

  for (const lone of lones) {
    const { group, row, lsb, msb } = lone;
    const cell = bitsCellOf(row)!;
    const isUpperByte = lsb > 0 && lsb % 8 === 0 && msb > lsb;
    if (!bytes.has(lone) && !(isUpperByte && registerWidth === 1)) {
      const flags = `--register-width 1 or --register-width ${(msb >> 3) + 1}`;
      if (isUpperByte && lacksRows && !hasWide && !row.isLeftOut)
        throw cellError(cell, `could be bits of a value whose other part is left out. Give ${flags}.`);
      if (isUpperByte && !row.isLeftOut && (lowAt.has(group.address - 1) || lowAt.has(group.address + 1))) {
        if (!hasWide)
          throw cellError(
            cell,
            `could be bits of a value that spans registers, or of this register. Give ${flags}.`,
            'file',
          );
        notes.push(
          `Row ${row.number}: ${show(cell.text)} is taken as bits of a wide register. If it is one byte, write 7:0.`,
        );
      }
      continue;
    }
    if (lsb === 0 && msb === 7) continue;
    // Where in its byte a shorter part lies is not said, so the property is the whole byte.
    group.rows[group.rows.indexOf(row)] = { ...row, span: { lsb: 0, msb: 7 } };
    notes.push(
      `Row ${row.number}: ${show(cell.text)} is taken as bits of a value, and its property is one whole byte.`,
    );
  }
  if (!registerWidth) checkNamedParts(groups.filter(isUnsized));
}

/**
 * Refuses `OUT[11:8]` at bits 11:8 among other fields, if `OUT[7:0]` is in another register: those may be the value's
 * bits, and not the register's.
 */
function checkNamedParts(groups: readonly RowGroup[]): void {
  const parts = groups.flatMap((group) =>
    group.rows.flatMap((row) => {
      const range = row.span && rangeOfLabel(labelOf(group, row));
      return range ? [{ group, row, ...range }] : [];
    }),
  );
  const homes = new Map(parts.filter(({ lsb }) => lsb === 0).map(({ stem, group }) => [stem, group]));
  for (const { group, row, stem, lsb } of parts) {
    if (lsb < 8 || lsb !== row.span!.lsb || (homes.get(stem) ?? group) === group) continue;
    const remedy = "Write the register's bits, or give --register-width if these are.";
    throw cellError(bitsCellOf(row)!, `looks like bits of the value, not of its register. ${remedy}`);
  }
}
