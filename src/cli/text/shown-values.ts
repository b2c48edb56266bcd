/** Values as they are shown: fields with their units, registers as numbers, and a method's result part by part. */
import type { RegisterMap } from '../../index';
import { hex, printable } from '../../util/format';
import { fieldsNamed, hasField, isPlainInteger } from './field-text';
import { formatValue } from '../terminal/output';
import { formatRegister, highByteFirst, type RegisterTarget } from './register-text';

/** A value that has a line, a column or a plot of its own. */
export interface ShownValue {
  readonly name: string;
  readonly value: unknown;
  /** The value for people, with its unit. */
  readonly text: string;
}

/** Formats a value as `name = value unit`. */
export function formatShownValue({ name, text }: ShownValue): string {
  return `${printable(name)} = ${text}`;
}

/** How deep a result is taken apart. The limit stops a result that refers to itself. */
const MAX_DEPTH = 4;

function partsOf(name: string, value: unknown, splitsLists: boolean, depth = 0): [string, unknown][] {
  let parts: [string, unknown][] = [];
  if (splitsLists && Array.isArray(value)) parts = value.map((item, i) => [`${name}[${i}]`, item]);
  else if (value && Object.getPrototypeOf(value) === Object.prototype)
    parts = Object.entries(value).map(([key, item]) => [`${name}.${key}`, item]);
  if (parts.length === 0 || depth === MAX_DEPTH) return [[name, value]];
  return parts.flatMap(([path, item]) => partsOf(path, item, splitsLists, depth + 1));
}

/** Prepares the values of one driver's fields, registers and methods for display. */
export class ShownValues {
  constructor(
    private readonly map: RegisterMap,
    private readonly registers: ReadonlyMap<string, RegisterTarget> = new Map(),
  ) {}

  /** A value in one piece, even if it is a structure. */
  whole(name: string, value: unknown, { withHex }: { withHex: boolean }): ShownValue {
    return { name, value, text: this.textOf(name, value, withHex) };
  }

  /**
   * A value in pieces, one for each of its members. A list that a method returns stays whole, since its length may
   * vary.
   */
  parts(name: string, value: unknown): ShownValue[] {
    const register = this.registers.get(name);
    // The high byte goes first, so that in a CSV cell the bytes read as one number.
    if (register)
      return [{ name, value: highByteFirst(register, value as Uint8Array), text: this.textOf(name, value, true) }];
    return partsOf(name, value, hasField(this.map, name)).map(([path, part]) => ({
      name: path,
      value: part,
      text: this.textOf(name, part, true),
    }));
  }

  private textOf(name: string, value: unknown, withHex: boolean): string {
    const register = this.registers.get(name);
    if (register) return formatRegister(register, value as Uint8Array);
    const field = hasField(this.map, name) ? fieldsNamed(this.map, name)[0] : undefined;
    const text = formatValue(value, field?.unit);
    // Below 10, hex would only repeat the digit.
    const hasHex = (typeof value === 'number' || typeof value === 'bigint') && value >= 10;
    return withHex && hasHex && field && isPlainInteger(field) ? `${text} (${hex(value)})` : text;
  }
}
