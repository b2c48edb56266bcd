import type { FieldArray } from '../device/field-array';
import type { Modifier } from '../map/declarations';
import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

function modifier<Bound = unknown>(name: Modifier): ModifierDecorator<Bound> {
  return modifierDecorator((property) => property.modifiers.add(name));
}

/**
 * Assignment is an `AccessError`. The field's bits are preserved when a neighbour, which is another field of the same
 * register, is written.
 *
 * As an {@link Overlay} on a register whose other fields are all write-only, it reads something else than was written,
 * such as a port's pins over its latches. Those bits are then written as write-only bits are.
 */
export const ReadOnly: ModifierDecorator = modifier('readOnly');

/**
 * Reading is an `AccessError`. When another field of the register is written, this one's bits come from the last
 * successful write, else the register's `reset`, else 0. Each instance remembers its own writes. A register of only
 * such fields is never read.
 */
export const WriteOnly: ModifierDecorator = modifier('writeOnly');

/**
 * A `@Bit` that the chip sets and a written 1 clears. Assign `false` to clear this flag alone; `true` is a
 * `ValueError`. A write to another field of the register sends 0 here, which clears nothing.
 */
export const WriteOneToClear: ModifierDecorator<boolean | FieldArray<boolean>> = modifier('writeOneToClear');

/**
 * A `@Bit` that the chip sets and a written 0 clears. Assign `false` to clear this flag alone; `true` is a
 * `ValueError`. A write to another field of the register sends 1 here, which clears nothing.
 */
export const WriteZeroToClear: ModifierDecorator<boolean | FieldArray<boolean>> = modifier('writeZeroToClear');

/**
 * Writing the field starts something, and the chip clears it by itself. A write to another field of the register sends
 * 0 here. So it does not suit a mode field with a "single shot" code, whose continuous modes that would end.
 */
export const SelfClearing: ModifierDecorator = modifier('selfClearing');

/**
 * Reading the register clears the field. Dumps and bursts leave the whole register alone, so read its other fields by
 * name. The field is read-only, unless a write also clears it. A write to another field of the register sends 0 here.
 *
 * A `@Bit` that any read saw set is remembered until you read that field; a wider field is not. To keep an old flag
 * from ending a wait, start the work in {@link WaitOptions.start}.
 */
export const ClearOnRead: ModifierDecorator = modifier('clearOnRead');

/**
 * The field may share bits with others: another meaning of them, or a whole register over its single bits. Without it,
 * an overlap is a `DefinitionError`. Assigning an overlay sends its bits as given. When another field is written, the
 * bits behave as the field under the overlay says.
 *
 * An overlay on a block has the block's checksum, delays, framing and `writeAddress`; only a header must be stated
 * again. If it covers a part of what the block's own checksum covers, a writable overlay is read and written with the
 * whole block, and a read-only one is read alone, **unchecked**. A checksum on `@Chip` covers whatever is sent, so
 * there an overlay goes alone, with its checksum. An overlay across registers whose checksums or `writeAddress` one
 * transfer cannot follow is a `DefinitionError`.
 *
 * With `addressing: 'byte'`, an overlay and the fields under it may need different widths at one address. All of them
 * then count their bits across the wider: under `@Bits(0x4a, 0, 15)`, bits 0 to 7 of a big-endian register are the byte
 * at 0x4b. That gives a warning, unless the register states its `width`.
 */
export const Overlay: ModifierDecorator = modifier('overlay');

/**
 * Writing the field resets the chip. Every instance then drops its cache and the page, and starts its write-only bits
 * from `reset` again, even if that write failed. A write to another field of the register sends `false`, or 0, here.
 *
 * What counts as a reset, in raw writes too:
 *
 * - on a `@Bit`, which may be inverted, `true`;
 * - on a wider field, any value, or any but 0 if the register has other writable fields;
 * - on a `@Command`, calling it.
 */
export const ResetsChip: ModifierDecorator = modifier('resetsChip');

/**
 * Reading the register does something, such as releasing an interrupt pin, but leaves the value. Bursts leave the
 * register alone unless you name a field of it, and dumps skip it as `'clear-on-read'`. The field never comes from the
 * cache. A write to another field of the register preserves it, which takes a read.
 */
export const ReadHasEffect: ModifierDecorator = modifier('readHasEffect');

/**
 * A supervisor never checks the field, nor writes it again unasked: a status bit, an opcode, an EEPROM cell, a counter, a
 * mode that ends by itself, or a setting that the chip hides while it measures. Assign such a setting in `setUp`.
 */
export const NotKept: ModifierDecorator = modifier('notKept');
