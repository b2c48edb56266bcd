import { dumpMap } from '../../device/dump-device';
import { ChipError, type RegisterDump, type RegisterInfo, type RegisterMap } from '../../index';
import { placesReached } from '../../map/addressing';
import { UsageError } from '../usage-error';
import type { I2cdump } from './parse';

function cellAt({ cells }: I2cdump, address: number): number {
  const cell = cells.get(address);
  if (typeof cell === 'number') return cell;
  throw new ChipError(cell === null ? 'i2cdump could not read it (XX).' : 'It is not in the dump.');
}

/** A register's bytes in wire order. i2cdump prints a word as SMBus defines it: the first byte on the wire is the low one. */
function bytesOf(map: RegisterMap, dump: I2cdump, { address, width }: RegisterInfo): Uint8Array {
  const places = placesReached(map.chip, address, width);
  const bytes = Uint8Array.from(places, (place) => (cellAt(dump, place.address) >> (8 * place.offset)) & 0xff);
  if (places.every(({ offset }) => offset < (dump.mode === 'word' ? 2 : 1))) return bytes;
  const remedy = width === 2 ? 'Dump in word mode (i2cdump ... w), or' : 'Read it live, or';
  throw new ChipError(
    `A ${dump.mode} dump lacks some of its ${width} bytes. ${remedy} declare addressing 'byte' if that is so.`,
  );
}

/** Decodes a saved dump. Registers whose read has an effect are in it already, so they are decoded too. */
export function decodeI2cdump(map: RegisterMap, dump: I2cdump): RegisterDump[] {
  if (map.chip.addressWidth !== 1) {
    throw new UsageError(`i2cdump sends a one-byte pointer, which ${map.name} does not take. Dump the chip live.`);
  }
  function checkPage(page: number): void {
    let selected: unknown;
    try {
      selected = map.pageSelect!.decode([bytesOf(map, dump, map.pageSelect!.parts[0]!.register)]);
    } catch {
      throw new ChipError('The dump does not show which page was selected.');
    }
    if (selected !== page) throw new ChipError(`The dump is of page ${String(selected)}.`);
  }
  return dumpMap(map, (register) => {
    if (register.hazard && register.hazard !== 'clear-on-read') return { skipped: register.hazard };
    if (register.page !== undefined) checkPage(register.page);
    return { bytes: bytesOf(map, dump, register) };
  });
}
