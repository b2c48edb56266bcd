/** Joins the parts of a value that is spread over several registers. */
import { show } from '../../util/format';
import { groupBy } from '../../util/group-by';
import type { Problems } from '../problems';
import type { Notes } from '../table';
import { sizeOf, type BitSpan } from './cells';
import type { TableField, TableRegister } from './model';

/** The value and the bits of it that a name such as `OUT[15:8]` or `OUT[8]` gives. */
export function rangeOfLabel(label: string): (BitSpan & { readonly stem: string }) | undefined {
  const match = /[[<](\d{1,3})(?: ?: ?(\d{1,3}))?[\]>]$/.exec(label);
  if (!match?.index) return undefined;
  const [msb, lsb] = [Number(match[1]), Number(match[2] ?? match[1])];
  return msb < lsb ? undefined : { stem: label.slice(0, match.index).trim(), lsb, msb };
}

interface Part {
  readonly register: TableRegister;
  readonly field: TableField;
  readonly range: NonNullable<ReturnType<typeof rangeOfLabel>>;
}

/** Whether parts, highest first, hold each bit of a value once, and behave alike. */
function isCertain(parts: readonly Part[]): boolean {
  const behaviour = parts[0]!.field.modifiers.join();
  return (
    ['', 'readOnly', 'writeOnly'].includes(behaviour) &&
    // `EN[1]` and `EN[0]` may as well be two switches.
    parts.some(({ field }) => sizeOf(field) > 1) &&
    parts.every(
      ({ field, range }, i) =>
        field.modifiers.join() === behaviour &&
        sizeOf(field) === sizeOf(range) &&
        range.lsb === (parts[i + 1]?.range.msb ?? -1) + 1,
    )
  );
}

/** Joins `OUT[15:8]` and `OUT[7:0]` into one field where that is certain. Otherwise each part keeps a property. */
export function joinParts(
  registers: readonly TableRegister[],
  isWanted: boolean,
  notes: Notes,
  problems?: Problems,
): void {
  const leftOut = (problems?.leftOut() ?? [])
    .map(({ text }) => text.toLowerCase().replaceAll(' ', '').replaceAll('<', '['))
    .join('\n');
  const lackingTop = new Set(
    Array.from(leftOut.matchAll(/(?<=^|[|'])([^|'\n[]+)\[(?:\d+:)?[1-9]\d*[\]>]/gm), ([, stem]) => stem),
  );
  const all = registers.flatMap((register) =>
    register.fields.flatMap((field): Part[] => {
      const range = rangeOfLabel(field.label);
      return range ? [{ register, field, range }] : [];
    }),
  );
  const replaced = new Map<TableField, TableField[]>();
  for (const parts of groupBy(all, ({ register, range }) => `${register.page} ${range.stem.toLowerCase()}`).values()) {
    const [top] = parts.sort((a, b) => b.range.lsb - a.range.lsb) as [Part];
    const stem = top.range.stem.toLowerCase().replaceAll(' ', '');
    const isAlone = parts.length === 1 || top.range.lsb === 0;
    if ((isAlone && !lackingTop.has(stem)) || parts.every(({ range }) => sizeOf(range) === 1)) continue;
    const subject = `Row ${top.field.row}: the parts of ${show(top.range.stem)}`;
    // The highest part may be in a row that is left out.
    const isWhole = isCertain(parts) && !leftOut.includes(`${stem}[`);
    if (!isWanted && !lackingTop.has(stem)) {
      if (isWhole) notes.push(`${subject} are separate properties. Give --join-parts for one.`);
    } else if (isWhole) {
      for (const { field } of parts) replaced.set(field, []);
      const joined = {
        ...top.field,
        label: top.range.stem,
        isSigned: top.field.isPartOfSigned,
        description: [...new Set(parts.flatMap(({ field }) => field.description ?? []))].join('; ') || undefined,
        parts: parts.map(({ register, field: { lsb, msb } }) => ({ register, lsb, msb })),
      };
      replaced.set(top.field, [joined]);
    } else {
      notes.push(`${subject} do not clearly make one value, so each is a property. If they do, use @Split.`);
      // The lowest part must not take the name of the whole.
      for (const { field, range } of parts)
        if (range.lsb === 0) replaced.set(field, [{ ...field, label: `${range.stem} ${range.msb}to0` }]);
    }
  }
  if (replaced.size === 0) return;
  for (const register of registers) register.fields = register.fields.flatMap((field) => replaced.get(field) ?? field);
}
