import { Bh1750, Bme280, Mcp23017, Pca9685, Scd4x } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus } from 'chipreg/testing';
import { greenhouse } from './greenhouse';

afterEach(() => (jest.useRealTimers(), jest.restoreAllMocks()));

test('the greenhouse runs on through a loss of power', async () => {
  jest.useFakeTimers();
  const latest = {};
  jest.spyOn(console, 'log').mockImplementation((reading) => void Object.assign(latest, reading));
  const errors = jest.spyOn(console, 'error').mockImplementation(() => {});
  const [bus, end] = [new MockBus(), new AbortController()];
  const [air, gas, light] = [simulate(bus, Bme280), simulate(bus, Scd4x), simulate(bus, Bh1750)];
  const [fan, buttons] = [simulate(bus, Pca9685), simulate(bus, Mcp23017)];
  const press = async (button: number) => {
    buttons.world.level[button] = false;
    await jest.advanceTimersByTimeAsync(500);
    buttons.world.level[button] = null;
    await jest.advanceTimersByTimeAsync(500);
  };

  air.world.temperature = 21;
  gas.world.co2 = 500;
  light.world.lux = 300;
  const running = greenhouse(bus, buttons.pin, end.signal);
  await jest.advanceTimersByTimeAsync(1000);
  expect(latest).toMatchObject({ temperature: 21, co2: 500, lux: 300 });
  expect(fan.world.dutyCycle[0]).toBe(0);

  await press(0);
  expect(fan.world.dutyCycle[0]).toBeCloseTo(0.9);

  for (const chip of [air, gas, light, fan, buttons]) chip.reset();
  gas.world.co2 = 800;
  await jest.advanceTimersByTimeAsync(30_000);
  expect([air.fields.filter, fan.world.dutyCycle[0]]).toEqual([4, expect.closeTo(0.9)]);
  // An SCD4x shows a restart only by its silence: two readings time out, and then it is started again.
  expect(errors.mock.calls).toEqual(Array(2).fill([expect.stringContaining('No sample came')]));
  expect(latest).toMatchObject({ co2: 800 });

  await press(1);
  expect(fan.world.dutyCycle[0]).toBe(0);

  end.abort();
  await running;
  expect(jest.getTimerCount()).toBe(0);
});
