import { Eeprom24c02, Eeprom24c16, Eeprom24c256, Eeprom24c32 } from '../../drivers';
import type { Device } from '../../index';
import { behaviour, type Inside } from '../behaviour';
import { scatter, walk } from './registers';

/** Gives a chip its WP pin. */
function protectable<D extends Device>(chip: Inside<D>): { world: { writeProtected: boolean } } {
  const world = chip.createWorld({ /** WP is high: the chip takes writes, and drops them. */ writeProtected: false });
  chip.onTransfer(({ op }) => (op === 'write' && world.writeProtected ? [] : undefined));
  return { world };
}

/** An EEPROM of `size` bytes, in pages of `page`. A write cycle takes no time, so the chip always answers. */
function build<D extends Device>(chip: Inside<D>, size: number, page: number): { world: { writeProtected: boolean } } {
  const members = protectable(chip);
  let saved: Uint8Array | undefined;

  chip.onPowerDown(() => (saved = chip.get(0, size)));
  chip.onPowerUp(() => saved && chip.set(0, saved));
  chip.onTransfer((transfer, pass) => {
    // A write wraps within its page, and a read at the end of the memory. An address's spare bits are ignored.
    const span = transfer.op === 'write' ? page : size;
    const start = { ...transfer, register: transfer.register % size };
    return scatter(
      transfer,
      pass,
      walk(start, (at) => at - (at % span) + ((at + 1) % span)),
    );
  });
  return members;
}

/** 24C02. */
export const eeprom24c02 = behaviour(Eeprom24c02, (chip) => build(chip, 256, 8));
/** 24C16. A mock's memory already has its blocks and pages, and outlasts a power cycle. */
export const eeprom24c16 = behaviour(Eeprom24c16, protectable);
/** 24C32. */
export const eeprom24c32 = behaviour(Eeprom24c32, (chip) => build(chip, 4096, 32));
/** 24C256. */
export const eeprom24c256 = behaviour(Eeprom24c256, (chip) => build(chip, 32768, 64));
