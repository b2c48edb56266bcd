// Registers and temperatures are from TI's datasheet, SNOSD82D: the register map, and table 7-1.
import { TimeoutError, ValueError } from 'chipreg';
import { Tmp117 } from 'chipreg/drivers';
import { onTheWire } from '../support/on-the-wire';

const read = (pointer: string, word: string) => `S 48 W ${pointer} Sr 48 R ${word} P\n`;
const write = (pointer: string, word: string) => `S 48 W ${pointer} ${word} P\n`;

/** From a chip that converts continuously, and whose flag an earlier conversion has set. */
const START =
  read('01', '22 20') + write('01', '06 20') + read('01', '26 20') + read('01', '06 20') + write('01', '0e 20');
const measurement = (result: string, id = '01 17') =>
  START + read('01', '0e 20') + read('01', '26 20') + read('00', result) + read('0f', id);
const measure = (wire: string) => onTheWire(Tmp117, wire, (sensor) => sensor.measure());

test('init waits for the EEPROM and locks it, before it writes any setting', () =>
  onTheWire(
    Tmp117,
    [
      read('0f', '11 17'), // The top four bits are the revision.
      read('04', 'c0 00') + read('04', '80 00') + read('04', '80 00') + write('04', '00 00'),
      read('01', '02 20') + write('01', '02 22'),
      read('07', 'ff f0') + read('01', '02 20') + write('01', '06 40') + write('07', 'ff f0'),
    ].join(''),
    (sensor) => sensor.init({ averages: 32 }),
  ));

test.each(['00 00', 'ff ff', '11 16'])('init writes nothing to a chip with the id %s', (id) =>
  expect(onTheWire(Tmp117, read('0f', id), (sensor) => sensor.init())).rejects.toThrow(/not 0x117/),
);

test.each([{ averages: 2 }, { averages: '8' }, { averaging: 8 }])('init refuses %j before any traffic', (settings) =>
  expect(onTheWire(Tmp117, '', (sensor) => sensor.init(settings as never))).rejects.toThrow(ValueError),
);

test.each([
  ['f3 80', -25],
  ['ff ff', -0.0078125],
  ['00 00', 0],
  ['0c 80', 25],
  ['32 00', 100],
])('measure waits for its own conversion, and reads %s as %d °C', async (result, celsius) => {
  expect(await measure(measurement(result))).toBe(celsius);
});

test.each(['80 00', '7f ff'])('%s, an end of the scale, is no reading', (result) =>
  expect(measure(measurement(result))).rejects.toThrow(/end of the scale/),
);

test.each(['00 00', 'ff ff'])('a line that dies as %s after the conversion gives no reading', (word) =>
  expect(measure(measurement(word, word))).rejects.toThrow(/wiring/),
);

test('a conversion that never ends is a timeout', async () => {
  const bus = { read: (_address, _register, length) => new Uint8Array(length), write() {} };
  await expect(new Tmp117(bus).measure()).rejects.toThrow(TimeoutError);
});
