import type { RegisterInfo, RegisterMap } from '../index';
import { addressesTaken, placesReached, type BytePlace } from '../map/addressing';

const movedRegisters = new WeakMap<RegisterMap, readonly RegisterInfo[]>();

/** The address at which what is written to `address` is read; `undefined` if its register is written elsewhere. */
function readAddressOf(map: RegisterMap, page: number | undefined, address: number): number | undefined {
  let moved = movedRegisters.get(map);
  if (!moved) movedRegisters.set(map, (moved = map.registers.filter(({ writeAddress }) => writeAddress !== undefined)));
  const covers = (register: RegisterInfo, start: number): boolean =>
    (page === undefined || (register.page ?? page) === page) &&
    address >= start &&
    address < start + addressesTaken(map.chip, register.width);
  const target = moved.find((register) => covers(register, register.writeAddress!));
  if (target) return target.address + address - target.writeAddress!;
  return moved.some((register) => covers(register, register.address)) ? undefined : address;
}

/** Past the end of a write page, a chip goes on at that page's start. */
function wrapped({ chip: { writePage } }: RegisterMap, start: number, address: number): number {
  return writePage ? start - (start % writePage) + (address % writePage) : address;
}

/** Where each byte of a write lands, after page wrap and `writeAddress`; `undefined` for one that lands nowhere. */
export function placesWritten(
  map: RegisterMap,
  page: number | undefined,
  start: number,
  length: number,
  widthAt?: (address: number) => number | undefined,
): (BytePlace | undefined)[] {
  const writtenWidthAt = widthAt && ((address: number) => widthAt(readAddressOf(map, page, address) ?? address));
  return placesReached(map.chip, start, length, writtenWidthAt).map(({ address, offset }) => {
    const readAddress = readAddressOf(map, page, wrapped(map, start, address));
    return readAddress === undefined ? undefined : { address: readAddress, offset };
  });
}
