import type { FieldInfo, RegisterMap } from '../index';
import { checkFits, checkList } from '../testing/field-checks';
import { isRecord } from '../util/checks';
import { FieldBytes } from './field-bytes';
import type { Step } from './history';

/** A field, and the value or asymmetric matcher that a test expects for it. */
export type Expectation = readonly [field: FieldInfo, value: unknown];

/** Jest's comparison. */
export type Equals = (actual: unknown, expected: unknown) => boolean;

const isMatcher = (value: unknown): boolean => isRecord(value) && typeof value.asymmetricMatch === 'function';

/** Pairs each named field with its value, and refuses what no write could give. `undefined` if the map lacks a name. */
export function expectationsOf(map: RegisterMap, values: object): Expectation[] | undefined {
  const expectations: Expectation[] = [];
  for (const [name, value] of Object.entries(values) as [string, unknown][]) {
    const fields = map.fields.filter((field) => field.name === name || field.property === name);
    const first = fields[0];
    if (!first) return undefined;
    if (first.access === 'read-only' || first.kind === 'fifo') {
      throw new TypeError(`${map.name}.${first.name} cannot be assigned, so no write carries it. Use toHaveWritten.`);
    }
    const entries = first.name === name ? [value] : checkList(map, fields, value);
    fields.forEach((field, i) => {
      if (!isMatcher(entries[i])) checkFits(field, entries[i]);
      expectations.push([field, entries[i]]);
    });
  }
  return expectations;
}

function gives(bytes: FieldBytes, expected: unknown, by: unknown, equals: Equals): boolean {
  const actual = bytes.value('write', by);
  if (actual === undefined || typeof actual === 'symbol') return false;
  if (isMatcher(expected)) return equals(actual, expected);
  let stored: unknown;
  try {
    stored = bytes.field.decode(bytes.field.encode(expected, by), by);
  } catch (error) {
    // It fits at another scale.
    if (bytes.field.scaleBy) return false;
    throw error;
  }
  return equals(actual, stored);
}

/**
 * Whether, after some write, the latest bytes written since a reset give all the fields their expected values at once.
 * `perhaps` takes an unknown page or scale to be whichever fits.
 */
export function everHeld(
  steps: readonly Step[],
  expectations: readonly Expectation[],
  equals: Equals,
  certainty: 'surely' | 'perhaps',
): boolean {
  const latest = expectations.map(([field]) => new FieldBytes(field));
  const scalesOf = ({ scaleBy }: FieldInfo, step: Step): unknown[] => {
    if (!scaleBy) return [undefined];
    const known = step.scales?.get(scaleBy.field);
    if (known !== undefined) return [known];
    return certainty === 'perhaps' ? Object.keys(scaleBy.table) : [];
  };
  for (const step of steps) {
    if (step.transaction.op !== 'write') continue;
    for (const bytes of latest) {
      bytes.forget(step.perhapsCarried);
      bytes.take('write', certainty === 'perhaps' ? step.perhapsCarried : step.carried);
    }
    const holds = (bytes: FieldBytes, i: number): boolean =>
      scalesOf(bytes.field, step).some((by) => gives(bytes, expectations[i]![1], by, equals));
    if (!step.transaction.fault && latest.every(holds)) return true;
    if (step.resets) for (const bytes of latest) bytes.forget();
  }
  return false;
}
