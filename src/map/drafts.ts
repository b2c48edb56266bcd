/**
 * Checks each property on its own. The result is a draft, since a register's width and byte order are known only once
 * all its fields are.
 */
import { blockConversion, type Conversion } from '../codecs/conversions';
import { isCounted } from '../codecs/counted';
import { DefinitionError } from '../errors';
import { checkOptions, checkSetting, expects, isBytes, isIntegerIn, isRecord, located } from '../util/checks';
import { show } from '../util/format';
import type { BitRange, PropertyDeclaration, Shape } from './declarations';
import { conversionOfBit, conversionOfBits } from './field-conversion';
import type { FieldTraits, Register } from './layout';
import { MAX_BYTES, MAX_FIELDS } from './limits';
import { toHandle, type RegisterHandle } from './register-handle';
import { resolveModifiers } from './rules/modifiers';

/** A field's bits in a register whose width is not yet known. */
export interface DraftPart {
  readonly kind: Register['kind'];
  readonly handle: RegisterHandle;
  readonly lsb: number;
  readonly msb: number;
  /** Whether the register's byte order changes the value. */
  readonly usesByteOrder: boolean;
  readonly isCounted?: boolean;
  readonly record?: Register['record'];
}

/** A property that has been checked on its own. */
export interface Draft {
  readonly declaration: PropertyDeclaration;
  readonly traits: Omit<FieldTraits, 'conversion'>;
  /** Gives the conversion once the register is known, since a block's needs the register's byte order. */
  readonly convert: (register: Register) => Conversion;
  /** The parts of the first element. */
  readonly parts: readonly DraftPart[];
  /** From a block's codec. */
  readonly ownedBits?: readonly number[];
  readonly repeat: Repetition | undefined;
}

/** How many elements a property has, and how far apart they are. */
interface Repetition {
  readonly count: number;
  readonly addresses: number;
  readonly bits: number;
}

const BIT_NUMBER = expects.integer(0, MAX_BYTES * 8 - 1);
const STRIDE = {
  text: 'an integer other than 0',
  test: (value: unknown): boolean => Number.isInteger(value) && value !== 0,
};

const RECORD = {
  text: "a codec that knows its length, such as struct({ x: 'i16' })",
  test: (value: unknown): boolean =>
    isRecord(value) &&
    typeof value.decode === 'function' &&
    isIntegerIn(value.length, 1, MAX_BYTES) &&
    !isCounted(value),
};

function draftRange(range: BitRange): DraftPart {
  if (!Array.isArray(range) || range.length !== 3) {
    throw new DefinitionError(`A part must be [register, lsb, msb], not ${show(range)}.`);
  }
  const [reference, lsb, msb]: BitRange = range;
  const handle = toHandle(reference);
  checkSetting('A bit number', lsb, BIT_NUMBER);
  checkSetting('A bit number', msb, BIT_NUMBER);
  if (msb < lsb) throw new DefinitionError(`msb ${msb} is below lsb ${lsb}. The low bit goes first: ${msb}, ${lsb}.`);
  return { kind: 'bits', handle, lsb, msb, usesByteOrder: true };
}

function draftShape(shape: Shape): Pick<Draft, 'parts' | 'convert' | 'ownedBits'> {
  if ('ranges' in shape) {
    if (!Array.isArray(shape.ranges) || shape.ranges.length === 0) {
      throw new DefinitionError('@Split needs a list of [register, lsb, msb] parts, most significant first.');
    }
    const parts = shape.ranges.map(draftRange);
    const bits = parts.reduce((sum, { lsb, msb }) => sum + msb - lsb + 1, 0);
    const conversion =
      shape.kind === 'bit'
        ? conversionOfBit(shape.options)
        : conversionOfBits(shape.kind === 'bits' ? '@Bits' : '@Split', shape.options, bits);
    return { parts, convert: () => conversion };
  }
  const known = { description: expects.string, ...(shape.kind === 'fifo' && { record: RECORD }) };
  checkOptions(shape.kind === 'fifo' ? '@Fifo' : '@Block', shape.options, known);
  const { record } = shape.options as Pick<DraftPart, 'record'>;
  const codec = shape.kind === 'block' ? shape.codec : undefined;
  const length = shape.kind === 'block' ? (shape.length ?? codec?.length) : 1;
  checkSetting("The block's length", length, expects.integer(1, MAX_BYTES));
  if (codec !== undefined && !(isRecord(codec) && typeof codec.decode === 'function')) {
    throw new DefinitionError(`${show(codec)} is no block codec. Give an object with decode(), such as bcdDateTime().`);
  }
  if (codec?.length !== undefined && codec.length !== length) {
    throw new DefinitionError(`The codec takes ${codec.length} bytes, not ${length}. Leave the length out.`);
  }
  const ownedBits = codec?.ownedBits;
  if (ownedBits !== undefined && !(isBytes(ownedBits) && ownedBits.length === length && ownedBits.some(Boolean))) {
    throw new DefinitionError(`ownedBits must be ${length} masks from 0 to 255, not all 0. It is ${show(ownedBits)}.`);
  }
  const handle = toHandle(shape.register);
  return {
    ownedBits,
    parts: [
      {
        kind: shape.kind,
        handle,
        lsb: 0,
        msb: length! * 8 - 1,
        usesByteOrder: (codec ?? record) !== undefined,
        isCounted: isCounted(codec),
        record,
      },
    ],
    convert: (register) => blockConversion(length!, register.byteOrder, codec),
  };
}

function draftRepetition(
  { count, stride }: PropertyDeclaration['repeats'][0],
  parts: readonly DraftPart[],
): Repetition {
  checkSetting('The count of @Repeat', count, expects.integer(1, MAX_FIELDS));
  if (!isRecord(stride)) {
    checkSetting('The stride of @Repeat', stride, { ...STRIDE, text: `${STRIDE.text}, or { bits }` });
    return { count, addresses: stride, bits: 0 };
  }
  checkOptions('@Repeat', stride, { bits: expects.anything });
  checkSetting('bits of @Repeat', stride.bits, STRIDE);
  for (const { kind, lsb, msb } of parts) {
    if (kind !== 'bits') throw new DefinitionError('Only bits repeat within a register. Give a stride in addresses.');
    for (const bit of [lsb, msb]) checkSetting("The last element's bit", bit + (count - 1) * stride.bits, BIT_NUMBER);
  }
  return { count, addresses: 0, bits: stride.bits };
}

function draft(declaration: PropertyDeclaration): Draft {
  const { shapes, repeats } = declaration;
  const [shape] = shapes as Shape[];
  if (!shape || shapes.length > 1) {
    throw new DefinitionError(`Give it exactly one of @Bit, @Bits, @Split, @Block and @Fifo; it has ${shapes.length}.`);
  }
  if (repeats.length > 1) throw new DefinitionError('It has @Repeat twice. Declare each row as its own property.');
  const drafted = draftShape(shape);
  const repeat = repeats[0] && draftRepetition(repeats[0], drafted.parts);
  const { kind, options } = shape;
  const hasCodec = (shape.kind === 'block' ? shape.codec : options.codec) !== undefined;
  const traits = { property: declaration.name, kind, options, hasCodec, ...resolveModifiers(declaration, shape) };
  return { declaration, traits, repeat, ...drafted };
}

/** Checks all that can be checked of one property alone. */
export function draftProperty(declaration: PropertyDeclaration, device: string): Draft {
  return located({ device, field: declaration.name }, () => draft(declaration));
}

/** One element of a property; all of it, if it does not repeat. */
export interface DraftElement {
  readonly name: string;
  readonly traits: Draft['traits'];
  /** Whether its property's elements are at different addresses. */
  readonly isSpread: boolean;
  readonly parts: readonly DraftPart[];
}

/** The elements of a property. */
export function elementsOf({ traits, parts, repeat }: Draft): DraftElement[] {
  if (!repeat) return [{ name: traits.property, traits, isSpread: false, parts }];
  const { count, addresses, bits } = repeat;
  return Array.from({ length: count }, (_, i) => ({
    name: `${traits.property}[${i}]`,
    traits,
    isSpread: addresses !== 0,
    parts: parts.map(({ handle, lsb, msb, ...part }) => ({
      ...part,
      lsb: lsb + i * bits,
      msb: msb + i * bits,
      handle: bits
        ? handle
        : {
            ...handle,
            address: handle.address + i * addresses,
            writeAddress: handle.writeAddress === undefined ? undefined : handle.writeAddress + i * addresses,
            name: handle.name && `${handle.name}[${i}]`,
          },
    })),
  }));
}
