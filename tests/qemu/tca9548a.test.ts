import { supervise, withRetry } from 'chipreg';
import { Ds3231, Lm75, Tca9548a } from 'chipreg/drivers';
import { i2cBoard } from './i2c-board';

const SWITCH = 'pca9548,address=0x70';
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 7];

/** A sensor at 0x48 behind each channel. The one on channel n is at 20 + n °C. */
async function setUp() {
  const board = await i2cBoard([SWITCH, ...CHANNELS.map((n) => `tmp105,id=sensor${n},bus=i2c.${n},address=0x48`)]);
  for (const n of CHANNELS) await board.setCelsius(`sensor${n}`, 20 + n);
  return { ...board, mux: new Tca9548a(board.bus) };
}

test('concurrent measurements each reach their own channel', async () => {
  const { mux } = await setUp();
  const measured = await Promise.all(CHANNELS.map((n) => new Lm75(mux.channel(n)).measure()));
  expect(measured).toEqual([20, 21, 22, 23, 24, 25, 26, 27]);
});

test('a reset of the switch costs one failed transfer, and no wrong reading', async () => {
  const { mux, reset } = await setUp();
  const sensor = new Lm75(mux.channel(5));
  expect(await sensor.measure()).toBe(25);
  await reset();
  await expect(sensor.measure()).rejects.toMatchObject({ kind: 'no-ack' });
  expect(await sensor.measure()).toBe(25);
});

test('a supervised chip gets its settings back when it is reset with its switch', async () => {
  // The board's own clock has 0x68.
  const { bus, reset, raw } = await i2cBoard([SWITCH, 'ds1338,bus=i2c.3,address=0x69']);
  const clock = new Ds3231(withRetry(new Tca9548a(bus).channel(3)), 0x69);
  const supervisor = supervise(clock, () => clock.writeFieldsAsync({ calibration: 7 }));
  await supervisor.run(() => {});
  await reset();
  expect(await raw(0x70, [], 1)).toEqual([0x00]);
  await supervisor.run(() => {});
  expect([await raw(0x70, [], 1), await raw(0x69, [0x10], 1)]).toEqual([[0x08], [7]]);
});
