import type { Transaction } from '../index';
import { conversionAt, decodeField } from '../map/field-values';
import type { Cell, Field, Layout } from '../map/layout';

/** Stands for bits that are no value of their field. */
export const INVALID = Symbol('invalid');

/**
 * The value that some bytes give a field, as a driver would have assigned or read it. `undefined` if bytes are missing,
 * if a transfer in that direction says nothing of the field, or if it is a flag that a write left alone.
 */
export function valueIn(
  { cells }: Layout,
  field: Field,
  op: Transaction['op'],
  bytes: ReadonlyMap<Cell, number>,
  by: unknown,
): unknown {
  const { kind, access, acknowledgement } = field.traits;
  if (kind === 'fifo' || access === (op === 'read' ? 'write-only' : 'read-only')) return undefined;
  if (field.ownedPieces.some(({ index, mask }) => mask !== 0 && !bytes.has(cells[index]!))) return undefined;
  const image = new Uint8Array(cells.length);
  for (const { index } of field.pieces) image[index] = bytes.get(cells[index]!) ?? 0;
  try {
    const value = decodeField(field, image, {}, conversionAt(field, by, {}));
    if (op === 'read' || acknowledgement === undefined) return value;
    return Number(value) === acknowledgement ? false : undefined;
  } catch {
    return INVALID;
  }
}
