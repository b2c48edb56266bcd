import { groupOf } from '../../bus/protocol/checksums';
import { DefinitionError } from '../../errors';
import { warn } from '../../util/host';
import { addressesTaken } from '../addressing';
import { mayBeOn } from '../effects';
import { cellsAt, type Layout, type Register } from '../layout';
import { statesHeader } from '../protocol-options';
import type { Settled } from '../share-protocols';

/** Whether a view goes on the wire without something that a register under it needs, and so gives wrong bytes. */
function bypasses(view: Register, under: Register, endOf: (register: Register) => number): boolean {
  const isWritten = view.directions.includes('write');
  const [checksum, own] = [under.stated.checksum, view.protocol.framing.checksum];
  if (isWritten && under.address > view.address && view.writeShift !== under.writeShift) return true;
  if (!checksum || view.stated.checksum === false || (own && groupOf(own))) return false;
  return endOf(under) < endOf(view) || (isWritten && under.address > view.address);
}

/** Rule: an overlay does not silently change the header of what it views, nor reach it by another protocol. */
export function checkViews(layout: Layout, settled: readonly Settled[]): void {
  const { name: device, chip, spaces } = layout;
  const endOf = ({ address, width }: Register): number => address + addressesTaken(chip, width);
  const plain = settled.filter(({ members }) => members.some(({ element }) => !element.traits.overlay));
  const special = plain.filter(({ register }) => register.stated.checksum || register.writeShift !== 0);
  for (const { register, members } of settled) {
    const { field, page, address, space, stated } = register;
    const bare = members.find(({ element }) => !element.traits.overlay)?.element;
    const headed = members.filter(({ part }) => statesHeader(part.handle)).map(({ element }) => element);
    if (bare && headed.length > 0 && headed.every(({ traits }) => traits.overlay)) {
      warn(
        `${device}.${bare.name} takes the header of the overlay ${headed[0]!.name}. Give it a header of its own in register(), or that handle.`,
      );
    }
    if (bare || register.kind === 'fifo') continue;
    const apart = [...spaces.keys()]
      .map((other) => other !== space && cellsAt(layout, page, address, other)?.[0]?.register)
      .find(Boolean);
    if (apart && !statesHeader(stated) && !plain.some((other) => other.register.cells.includes(register.cells[0]!))) {
      warn(
        `${device}.${field} has the chip's header, so it is no view of ${apart.field}. State the header that you mean in register().`,
      );
    }
    const isUnder = (other: Register): boolean =>
      other.space === space && mayBeOn(page, other) && other.address < endOf(register) && address < endOf(other);
    const bypassed = special.find(({ register: other }) => isUnder(other) && bypasses(register, other, endOf));
    if (!bypassed) continue;
    const message = `It runs over ${bypassed.register.field}, whose checksum or writeAddress it cannot follow. Give each register an overlay of its own.`;
    throw new DefinitionError(message, { device, field, register: address });
  }
}
