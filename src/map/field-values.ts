import type { Raw } from '../codecs/pieces';
import { ValueError } from '../errors';
import { messageOf } from '../util/format';
import type { Field } from './layout';

/** Whose field it is, for errors. */
export interface Owner {
  readonly device: string;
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

/** Takes a field's value from a memory image. */
export function decodeField(field: Field, image: Uint8Array, owner: Owner): unknown {
  const { conversion } = field.traits;
  const raw = conversion.extract(field.pieces, image);
  try {
    return conversion.decode(raw);
  } catch (error) {
    throw refusal(error, raw, field, owner);
  }
}

/** Checks a value and turns it into the bits that the chip holds for it. */
export function encodeField(field: Field, value: unknown, owner: Owner): Raw {
  try {
    return field.traits.conversion.encode(value);
  } catch (error) {
    throw refusal(error, value, field, owner);
  }
}

/** Checks a value and turns it into the bits to send, which differ for a flag that is acknowledged. */
export function encodeAssignment(field: Field, value: unknown, owner: Owner): Raw {
  const raw = encodeField(field, value, owner);
  const { effects } = field.traits;
  if (effects.length === 0 || !(effects[0] === 'writeOneToClear' || effects[0] === 'writeZeroToClear')) return raw;
  if (value === false) return effects[0] === 'writeOneToClear' ? 1 : 0;
  throw new ValueError('Only the chip sets this flag. Assign false to acknowledge it.', {
    ...contextOf(field, owner),
    value,
  });
}
