/** Moves a field's value into and out of a memory image, and gives each error the field's name and place. */
import type { Conversion } from '../codecs/conversions';
import { checkLimits, encodeWithin } from '../codecs/limits';
import type { Raw } from '../codecs/pieces';
import { ChecksumError, ValueError } from '../errors';
import { messageOf, show } from '../util/format';
import type { Field } from './layout';

/** Whose field it is, for errors. */
export interface Owner {
  readonly device?: string;
  readonly address?: number;
}

/** The error context of a field. */
export function contextOf(field: Field, { device, address }: Owner): Owner & { field: string; register: number } {
  return { device, address, field: field.name, register: field.parts[0]!.register.address };
}

function refusal(error: unknown, value: unknown, field: Field, owner: Owner): ValueError {
  const cause = error instanceof ValueError ? error.cause : error;
  return new ValueError(messageOf(error), { ...contextOf(field, owner), value, cause });
}

/** A field's conversion while the field that its scale follows has the value `by`. */
export function conversionAt(field: Field, by: unknown, owner: Owner): Conversion {
  const { scaledBy } = field;
  const conversion = scaledBy ? scaledBy.conversions.get(String(by)) : field.traits.conversion;
  if (conversion) return conversion;
  const message = `Its scale follows ${scaledBy!.field.name}, whose value ${show(by)} is not in scale.table. Add it there.`;
  throw new ValueError(message, { ...contextOf(field, owner), value: by });
}

/** A field's conversion while the chip is as an image says. */
export function conversionIn(field: Field, image: Uint8Array, owner: Owner): Conversion {
  const { scaledBy } = field;
  if (scaledBy === undefined) return field.traits.conversion;
  return conversionAt(field, decodeField(scaledBy.field, image, owner), owner);
}

/** Takes a field's value from a memory image. */
export function decodeField(
  field: Field,
  image: Uint8Array,
  owner: Owner,
  conversion = conversionIn(field, image, owner),
): unknown {
  const raw = conversion.extract(field.pieces, image);
  try {
    return conversion.decode(raw);
  } catch (error) {
    if (error instanceof ChecksumError)
      throw new ChecksumError(error.message, { ...contextOf(field, owner), cause: error });
    throw refusal(error, raw, field, owner);
  }
}

/** Checks a value and turns it into the bits that the chip holds for it. */
export function encodeField(field: Field, value: unknown, owner: Owner, conversion = field.traits.conversion): Raw {
  try {
    return conversion.encode(value);
  } catch (error) {
    throw refusal(error, value, field, owner);
  }
}

/** Checks all that can be checked of a value before its scale is known. */
export function checkUnscaled(field: Field, value: unknown, owner: Owner): void {
  try {
    if (!Number.isFinite(value)) throw new ValueError(`${show(value)} does not fit. Give a finite number.`);
    checkLimits(value, field.traits.options);
  } catch (error) {
    throw refusal(error, value, field, owner);
  }
}

/** Checks that a value may be assigned, and turns it into the bits to send, which differ for an acknowledged flag. */
export function encodeAssignment(
  field: Field,
  value: unknown,
  owner: Owner,
  conversion = field.traits.conversion,
): Raw {
  const { limits, acknowledgement } = field.traits;
  try {
    const raw = limits === undefined ? conversion.encode(value) : encodeWithin(conversion, value, limits);
    if (acknowledgement === undefined) return raw;
    if (value === false) return acknowledgement;
    throw new ValueError('Only the chip sets this flag. Assign false to acknowledge it.');
  } catch (error) {
    throw refusal(error, value, field, owner);
  }
}
