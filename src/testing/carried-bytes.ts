import type { RegisterInfo, RegisterMap, Transaction } from '../index';
import { placesReached } from '../map/addressing';

/** Gives the bytes of a register that one transfer carried, with `undefined` for those it did not. */
export type Carried = (register: RegisterInfo) => (number | undefined)[];

/** Sorts a transfer's bytes into registers. Without a `page`, it counts for the registers of every page. */
export function carriedBy(
  { chip, registers }: RegisterMap,
  { register: start, data }: Pick<Transaction, 'register' | 'data'>,
  page?: number,
): Carried {
  const isOnPage = (register: RegisterInfo): boolean => page === undefined || (register.page ?? page) === page;
  const port = registers.find((other) => other.hazard === 'fifo' && other.address === start && isOnPage(other));
  const places = port ? [] : placesReached(chip, start, data.length);
  const bytes = new Map(places.map(({ address, offset }, i) => [`${address} ${offset}`, data[i]]));
  return (register) => {
    if (register === port) return [data[0]];
    if (!isOnPage(register)) return [];
    return placesReached(chip, register.address, register.width).map(({ address, offset }) =>
      bytes.get(`${address} ${offset}`),
    );
  };
}
