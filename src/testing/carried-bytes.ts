import type { RegisterInfo, RegisterMap, Transaction } from '../index';
import { placesReached } from '../map/addressing';
import { placesWritten } from './written-places';

/** Gives the bytes of a register that one transfer carried, with `undefined` for those it did not. */
export type Carried = (register: RegisterInfo) => (number | undefined)[];

/** Whether a FIFO's register holds other fields too. */
export function isOverlaidPort({ fields }: RegisterMap, { address, page }: RegisterInfo): boolean {
  return fields.some(
    ({ kind, parts }) =>
      kind !== 'fifo' && parts.some(({ register }) => register.address === address && register.page === page),
  );
}

/** Sorts a transfer's bytes into registers. Without a `page`, it counts for the registers of every page. */
export function carriedBy(map: RegisterMap, transfer: Omit<Transaction, 'address'>, page = transfer.page): Carried {
  const { op, register: start, data } = transfer;
  const isOnPage = (register: RegisterInfo): boolean => page === undefined || (register.page ?? page) === page;
  const startsAt = (register: RegisterInfo): boolean =>
    ((op === 'write' ? register.writeAddress : undefined) ?? register.address) === start && isOnPage(register);
  const port = map.registers.find(
    (other) =>
      other.hazard === 'fifo' &&
      startsAt(other) &&
      (data.length > (other.recordLength ?? other.width) || !isOverlaidPort(map, other)),
  );
  const places =
    op === 'write' ? placesWritten(map, page, start, data.length) : placesReached(map.chip, start, data.length);
  const bytes = new Map(places.map((place, i) => [place && `${place.address} ${place.offset}`, data[i]]));
  return (register) => {
    if (port) return register === port ? [data[0]] : [];
    if (!isOnPage(register)) return [];
    // A counted block is whole without the room that its count leaves unused.
    if (register.isCounted && startsAt(register) && data.length > data[0]!) {
      return register.bytes.map((_, i) => data[i] ?? 0);
    }
    return placesReached(map.chip, register.address, register.width).map(({ address, offset }) =>
      bytes.get(`${address} ${offset}`),
    );
  };
}
