import { insert } from '../codecs/pieces';
import { conversionAt, decodeField } from '../map/field-values';
import type { Cell, Field, Layout } from '../map/layout';
import { checkFits, checkList } from '../testing/mock/field-checks';
import { isRecord } from '../util/checks';
import { INVALID, valueIn } from './field-bytes';
import type { KnownTransaction } from './history';

/** A field, and the value or asymmetric matcher that a test expects for it. */
type ExpectedField = readonly [field: Field, value: unknown];

/** Jest's comparison. */
export type Equals = (actual: unknown, expected: unknown) => boolean;

const isMatcher = (value: unknown): boolean => isRecord(value) && typeof value.asymmetricMatch === 'function';

/** Pairs each named field with its value, and refuses what no write could give. `undefined` for an unknown name. */
export function expectationsOf(layout: Layout, values: object): ExpectedField[] | undefined {
  const expectations: ExpectedField[] = [];
  for (const [name, value] of Object.entries(values) as [string, unknown][]) {
    const fields = layout.targets.get(name)?.fields ?? [];
    const first = fields[0];
    if (!first) return undefined;
    if (first.traits.access === 'read-only' || first.traits.kind === 'fifo') {
      throw new TypeError(
        `${layout.name}.${first.name} cannot be assigned, so no write carries it. Use toHaveWritten.`,
      );
    }
    const entries = first.name === name ? [value] : checkList(layout, fields, value);
    fields.forEach((field, i) => {
      if (!isMatcher(entries[i])) checkFits(layout, field, entries[i]);
      expectations.push([field, entries[i]]);
    });
  }
  return expectations;
}

function gives(
  layout: Layout,
  [field, expected]: ExpectedField,
  bytes: KnownTransaction['carried'],
  by: unknown,
  equals: Equals,
): boolean {
  const actual = valueIn(layout, field, 'write', bytes, by);
  if (actual === undefined || actual === INVALID) return false;
  if (isMatcher(expected)) return equals(actual, expected);
  let stored: unknown;
  try {
    const conversion = conversionAt(field, by, {});
    const image = new Uint8Array(layout.cells.length);
    insert(field.ownedPieces, conversion.encode(expected), image);
    stored = decodeField(field, image, { device: layout.name }, conversion);
  } catch (error) {
    // It fits at another scale.
    if (field.scaledBy) return false;
    throw error;
  }
  return equals(actual, stored);
}

/**
 * Whether, after some write, the latest bytes written since a reset give all the fields their expected values at once.
 * `perhaps` takes an unknown page or scale to be whichever fits.
 */
export function everHeld(
  layout: Layout,
  history: readonly KnownTransaction[],
  expectations: readonly ExpectedField[],
  equals: Equals,
  certainty: 'surely' | 'perhaps',
): boolean {
  const latest = new Map<Cell, number>();
  const scalesOf = ({ scaledBy }: Field, known: KnownTransaction): unknown[] => {
    if (!scaledBy) return [undefined];
    const scale = known.scales?.get(scaledBy.field);
    if (scale !== undefined) return [scale];
    return certainty === 'perhaps' ? [...scaledBy.conversions.keys()] : [];
  };
  for (const known of history) {
    if (known.transaction.op !== 'write') continue;
    for (const cell of known.perhapsCarried.keys()) latest.delete(cell);
    for (const [cell, byte] of certainty === 'perhaps' ? known.perhapsCarried : known.carried) latest.set(cell, byte);
    const holds = (expectation: ExpectedField): boolean =>
      scalesOf(expectation[0], known).some((by) => gives(layout, expectation, latest, by, equals));
    if (!known.transaction.fault && expectations.every(holds)) return true;
    if (known.resets) latest.clear();
  }
  return false;
}
