// The TMP105 has the LM75's registers, and starts with its resolution of 0.5 °C.
import { AccessError } from 'chipreg';
import { Lm75 } from 'chipreg/drivers';
import { i2cBoard } from './i2c-board';

async function setUp() {
  const board = await i2cBoard(['tmp105,id=sensor,address=0x48']);
  return { ...board, sensor: new Lm75(board.bus) };
}

test('measures each step from -55 to 125 °C', async () => {
  const { sensor, setCelsius } = await setUp();
  for (let celsius = -55; celsius <= 125; celsius += 0.5) {
    await setCelsius('sensor', celsius);
    expect(await sensor.measure()).toBe(celsius);
  }
});

test('rounds down at a finer resolution, and keeps the bits that select it', async () => {
  const { sensor, setCelsius, raw } = await setUp();
  await raw(0x48, [0x01, 0x60]);
  await setCelsius('sensor', -10.25);
  expect([await raw(0x48, [0x00], 2), await sensor.measure()]).toEqual([[0xf5, 0xc0], -10.5]);
  await sensor.writeFieldsAsync({ faultQueue: 4, activeHigh: true });
  expect(await raw(0x48, [0x01], 1)).toEqual([0x74]);
});

test('reads the limits of power-on, and writes others', async () => {
  const { sensor, raw } = await setUp();
  expect(await sensor.readFieldsAsync('hysteresis', 'overTemperature')).toEqual({
    hysteresis: 75,
    overTemperature: 80,
  });
  await sensor.writeFieldsAsync({ hysteresis: -25, overTemperature: 100.5 });
  expect([...(await raw(0x48, [0x02], 2)), ...(await raw(0x48, [0x03], 2))]).toEqual([0xe7, 0x00, 0x64, 0x80]);
});

test('refuses a chip that another program shut down, and reports one that is not there', async () => {
  const { sensor, raw, bus } = await setUp();
  await raw(0x48, [0x01, 0x01]);
  await expect(sensor.measure()).rejects.toThrow(AccessError);
  await expect(new Lm75(bus, 0x49).measure()).rejects.toMatchObject({ kind: 'no-ack' });
});
