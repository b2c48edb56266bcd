/**
 * The common case: one transfer, and no page, cache, shadow, latch or condition. It needs neither a runner nor the
 * device's beliefs, so its fields' pieces point straight into the bytes on the wire.
 */
import { insert, type Raw } from '../../codecs/pieces';
import { decodeField } from '../../map/field-values';
import type { Field } from '../../map/layout';
import type { Link } from '../run/link';
import type { Transfer } from './transfers';

/** Some fields, placed in the bytes of one transfer. */
export interface Direct {
  readonly transfer: Transfer;
  readonly fields: readonly Field[];
}

/** The direct form of an access to some fields, if it has one. */
export function planDirect(transfers: readonly Transfer[], fields: readonly Field[]): Direct | undefined {
  const [transfer] = transfers;
  if (!transfer || transfers.length > 1 || transfer.page !== undefined || transfer.pageSelectBytes > 0)
    return undefined;
  if (transfer.cells.some((cell) => cell.cached || cell.remembered || cell.shadowed)) return undefined;
  const offsets = new Map(transfer.cells.map(({ index }, offset) => [index, offset]));
  if (fields.some(({ validWhen, pieces }) => validWhen.length > 0 || pieces.some(({ index }) => !offsets.has(index)))) {
    return undefined;
  }
  const place = (field: Field): Field => ({
    ...field,
    pieces: field.pieces.map((piece) => ({ ...piece, index: offsets.get(piece.index)! })),
  });
  return { transfer, fields: fields.map(place) };
}

/** Reads a direct plan's only field. */
export function readDirect({ transfer, fields }: Direct, link: Link): unknown {
  const field = fields[0]!;
  return decodeField(field, link.read(transfer, field.name), link);
}

/** Writes a direct plan's only field. */
export function writeDirect({ transfer, fields }: Direct, raw: Raw, mustRead: boolean, link: Link): void {
  const { name, pieces } = fields[0]!;
  const { cells } = transfer;
  const old = mustRead ? link.read(transfer, name) : undefined;
  const data = new Uint8Array(cells.length);
  for (let i = 0; i < cells.length; i++)
    data[i] = (old ? old[i]! & cells[i]!.preserved : 0) | cells[i]!.writeZeroToClear;
  insert(pieces, raw, data);
  link.write(transfer, data, name);
}
