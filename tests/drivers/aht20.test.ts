// Commands and formulas are from Aosong's datasheet and sample program.
import { AccessError, ChecksumError, TimeoutError, ValueError } from 'chipreg';
import { Aht20 } from 'chipreg/drivers';
import { onTheWire } from '../support/on-the-wire';

const read = (bytes: string) => `S 38 R ${bytes} P\n`;
const write = (bytes: string) => `S 38 W ${bytes} P\n`;

const init = (wire: string) => onTheWire(Aht20, write('ba') + wire, (sensor) => sensor.init());
const measure = (result: string) =>
  onTheWire(Aht20, write('ac 33 00') + read('98') + read('18') + read(result), (sensor) => sensor.measure());

const LOAD_CALIBRATION = [
  write('1b 00 00') + read('08 12 34') + write('bb 12 34'),
  write('1c 00 00') + read('08 56 78') + write('bc 56 78'),
  write('1e 00 00') + read('08 9a bc') + write('be 9a bc'),
  write('be 08 00'),
].join('');

test('init resets the chip, and waits for it', () => init(read('98') + read('18') + read('18')));

test.each(['00', '08', '10'])('init loads the calibration at the status %s', (status) =>
  init(read(status) + read(status) + LOAD_CALIBRATION + read('18')),
);

test('init refuses a chip that stays uncalibrated', () =>
  expect(init(read('00') + read('00') + LOAD_CALIBRATION + read('00'))).rejects.toThrow(ValueError));

test.each([
  ['18 80 00 06 00 00 23', 25, 50],
  ['1c 00 00 02 00 00 d4', -25, 0],
  ['18 75 52 05 8e 40 7f', 19.446, 45.828], // From the periph project's tests.
])('measure waits out a busy chip, and reads %s as %d °C and %d %%', async (result, temperature, humidity) => {
  expect(await measure(result)).toEqual({
    temperature: expect.closeTo(temperature, 3),
    humidity: expect.closeTo(humidity, 3),
  });
});

test.each([
  ['a wrong bit', '18 75 52 05 8e 41 7f', ChecksumError],
  ['a line of zeros', '00 00 00 00 00 00 00', ChecksumError],
  ['a line of ones', 'ff ff ff ff ff ff ff', ChecksumError],
  ['a chip that is busy again', '98 80 00 06 00 00 cf', AccessError],
  ['an uncalibrated chip', '10 80 00 06 00 00 f9', AccessError],
  ['the bottom of the scale', '18 00 00 00 00 00 35', ValueError],
  ['the top of the scale', '18 80 00 0f ff ff 1a', ValueError],
])('%s gives no reading', (_, result, error) => expect(measure(result)).rejects.toThrow(error));

test('a chip that stays busy is a timeout', async () => {
  const bus = { protocol: true, read: (_address, _register, length) => new Uint8Array(length).fill(0xff), write() {} };
  await expect(new Aht20(bus).measure()).rejects.toThrow(TimeoutError);
});
