import { modifierDecorator } from './dialects';
import type { ModifierDecorator } from './types';

/**
 * The field's bits mean what is declared only while another field, its guard, holds `value`. Use it for modes and
 * overflow flags. Each access reads the guard too, and is an `AccessError` if it differs. A read that is refused caches
 * nothing, and remembers only those clear-on-read flags that have no guard.
 *
 * A guard is a `@Bit`, `@Bits` or `@Split` with a fixed scale, that can be read without an effect. One `writeFields`
 * may assign both the guard and the field, directly or through an overlay:
 *
 * - If the guard gets `value`, it is written first. If it loses `value`, the call is an `AccessError`.
 * - If both are in one register, there is one write, and the bytes written must meet the guard.
 * - A call that no order satisfies is an `AccessError` before any write. So is writing the field after a reset in the
 *   same call, unless the call sets the guard again or its `reset` value meets it.
 */
export function ValidWhen(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'valid', field, value }));
}

/**
 * The chip takes a write to the field only while another field, its guard, holds `value`. Otherwise a write is an
 * `AccessError`; reads are free. chipreg never changes the guard for you.
 *
 * One `writeFields` may assign both. The guard is written first if it gets `value`, and last if it loses it. If it
 * changes in the field's own register, that register is written twice. The other rules are those of {@link ValidWhen}.
 */
export function WritableWhen(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'writable', field, value }));
}

/**
 * The field shares its register with bits that the chip keeps changing, such as a clock's seconds, which a plain write
 * would set back.
 *
 * Assigning it first sets `field` to `value`, which stops the chip. Then it writes the block under it back whole, and
 * restores `field`, after a fault too. A call that also assigns `field` ends the stop last.
 */
export function FrozenBy(field: string, value: boolean | number | bigint | string): ModifierDecorator {
  return modifierDecorator((property) => property.conditions.push({ kind: 'frozen', field, value }));
}
