import type { ChipOptions } from 'chipreg';
import { ScriptedBus } from 'chipreg/testing';
import { define } from '../support/rig';

/** A chip at 0x40 that must send `lines`. I2C lines leave out the start, address and stop: `W 07 Sr R 12`. */
export function wired(fields: object, options: ChipOptions, lines: string[], wrap = (bus): any => bus) {
  const whole = (line: string) => (line.startsWith('SPI') ? line : `S 40 ${line.replace('Sr', 'Sr 40')} P`);
  const bus = ScriptedBus.fromWire(lines.map(whole).join('\n'));
  const driver = define(fields, { address: 0x40, ...options });
  return { bus, driver, chip: new driver(wrap(bus)) };
}
