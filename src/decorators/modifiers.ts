import type { FieldArray } from '../device/field-array';
import type { Modifier } from '../map/declarations';
import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

function modifier<Bound = unknown>(name: Modifier): ModifierDecorator<Bound> {
  return modifierDecorator((property) => property.modifiers.add(name));
}

/** Assignment is an `AccessError`. The field's bits are preserved when a neighbour is written. */
export const ReadOnly: ModifierDecorator = modifier('readOnly');

/**
 * Reading is an `AccessError`. When a neighbour is written, the field's bits come from the last successful write, else
 * the register's `reset`, else 0. A register of only such fields is never read.
 */
export const WriteOnly: ModifierDecorator = modifier('writeOnly');

/** A flag that the chip sets and a written 1 clears. Assign `false` to acknowledge it; a neighbour's write sends 0. */
export const WriteOneToClear: ModifierDecorator<boolean | FieldArray<boolean>> = modifier('writeOneToClear');

/** A flag that the chip sets and a written 0 clears. Assign `false` to acknowledge it; a neighbour's write sends 1. */
export const WriteZeroToClear: ModifierDecorator<boolean | FieldArray<boolean>> = modifier('writeZeroToClear');

/** A trigger that the chip clears by itself. It is written as 0 unless it is the field assigned. */
export const SelfClearing: ModifierDecorator = modifier('selfClearing');

/**
 * Reading the register clears the field, so dumps and bursts leave the register alone. A set `@Bit` that any read of
 * the register saw is remembered until that field is read. The field is read-only, unless a write also clears it.
 */
export const ClearOnRead: ModifierDecorator = modifier('clearOnRead');

/** The field may share bits with others. Without it, an overlap is a `DefinitionError`. */
export const Overlay: ModifierDecorator = modifier('overlay');

/**
 * Assigning the field (`true`, on a `@Bit`) resets the chip, even if that write fails. Every instance then drops its
 * cache, and starts its write-only bits from `reset` again. A neighbour's write leaves the field inactive.
 */
export const ResetsChip: ModifierDecorator = modifier('resetsChip');

/**
 * Reading the register does something, such as releasing an interrupt pin, but leaves the value. Dumps and bursts
 * leave the register alone, and the field never comes from the cache.
 */
export const ReadHasEffect: ModifierDecorator = modifier('readHasEffect');

/**
 * A supervisor never checks the field, nor writes it again unasked: a status bit, an opcode, an EEPROM cell, a counter, a
 * mode that ends by itself, or a setting that the chip hides while it measures. Assign such a setting in `setUp`.
 */
export const NotKept: ModifierDecorator = modifier('notKept');
