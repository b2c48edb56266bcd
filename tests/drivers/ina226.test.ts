// Registers and values are from TI's datasheet, SBOS547: the register map, and the example of 10 A through 2 mΩ at 12 V.
import { AccessError, ValueError } from 'chipreg';
import { Ina226 } from 'chipreg/drivers';
import { onTheWire } from '../support/on-the-wire';

const read = (pointer: string, word: string) => `S 40 W ${pointer} Sr 40 R ${word} P\n`;
const write = (pointer: string, word: string) => `S 40 W ${pointer} ${word} P\n`;

/** From a chip that was left powered down. 0x4493 is 16 averages, 332 µs twice, and both voltages once. */
const INIT = [
  read('fe', '54 49') + read('ff', '22 60'),
  read('00', '41 20') + write('00', 'c1 20'),
  read('00', '41 27') + write('00', '44 93'),
].join('');

/** The chip has restarted since `init`, and an earlier conversion has set the flag. */
function measure(shunt: string, bus: string, configuration = '44 93') {
  const wire = [
    read('06', '00 08') + read('00', '41 27') + write('00', '44 93'),
    read('06', '00 00') + read('06', '00 08'),
    read('01', shunt) + read('02', bus) + read('00', configuration),
  ];
  return onTheWire(Ina226, INIT + wire.join(''), async (monitor) => {
    await monitor.init({ shuntOhms: 0.002, averages: 16, conversionUs: 332 });
    return monitor.measure();
  });
}

test("measure sends its settings, waits for its own conversion, and gives the datasheet's example", async () => {
  expect(await measure('1f 40', '25 70')).toEqual({
    shuntVoltage: 0.02,
    busVoltage: 11.98,
    current: 10,
    power: expect.closeTo(119.8, 9),
  });
});

test('a current may be negative', async () => {
  expect(await measure('83 00', '25 70')).toMatchObject({ shuntVoltage: -0.08, current: -40 });
});

test('the last step within each range is a reading', async () => {
  expect(await measure('7f fe', '7f fe')).toMatchObject({ shuntVoltage: 0.081915, busVoltage: 40.9575 });
});

test.each([
  ['7f ff', '25 70'],
  ['80 00', '25 70'],
  ['80 01', '25 70'],
  ['1f 40', '7f ff'],
])('%s and %s are clipped', (shunt, bus) => expect(measure(shunt, bus)).rejects.toThrow(/end of its range/));

test.each([
  ['a restart', '00 00', '41 27'],
  ['a line of zeros', '00 00', '00 00'],
  ['a line of ones', 'ff ff', 'ff ff'],
])('%s after the conversion gives no reading', (_, result, configuration) =>
  expect(measure(result, result, configuration)).rejects.toThrow(AccessError),
);

test.each([
  ['00 00', '00 00'],
  ['ff ff', 'ff ff'],
  ['54 49', '22 70'], // An INA260.
])('init writes nothing to a chip with the ids %s and %s', (maker, die) =>
  expect(
    onTheWire(Ina226, read('fe', maker) + read('ff', die), (monitor) => monitor.init({ shuntOhms: 0.1 })),
  ).rejects.toThrow(/not that of an INA226/),
);

test.each([
  undefined,
  { shuntOhms: 0 },
  { shuntOhms: NaN },
  { shuntOhms: '0.1' },
  { shuntOhms: 0.1, averages: 8 },
  { shuntOhms: 0.1, conversionUs: 1000 },
  { shuntOhms: 0.1, maxCurrent: 1 },
])('init refuses %j before any traffic', (settings) =>
  expect(onTheWire(Ina226, '', (monitor) => monitor.init(settings as never))).rejects.toThrow(ValueError),
);

test('measure needs init', () =>
  expect(onTheWire(Ina226, '', (monitor) => monitor.measure())).rejects.toThrow(/init\({ shuntOhms }\)/));
