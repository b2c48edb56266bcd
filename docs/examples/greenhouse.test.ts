import { Bh1750, Bme280, Mcp23017, Pca9685, Scd4x } from 'chipreg/drivers';
import { MockBus, MockPin } from 'chipreg/testing';
import { greenhouse } from './greenhouse';

afterEach(() => (jest.useRealTimers(), jest.restoreAllMocks()));

test('the greenhouse runs on through a loss of power', async () => {
  jest.useFakeTimers();
  const logged: object[] = [];
  jest.spyOn(console, 'log').mockImplementation((reading) => void logged.push(reading));
  const errors = jest.spyOn(console, 'error').mockImplementation(() => {});
  const [bus, pin, end] = [new MockBus(), new MockPin(), new AbortController()];
  const [air, fan, buttons] = [bus.attach(0x76, Bme280), bus.attach(0x40, Pca9685), bus.attach(0x20, Mcp23017)];
  const chips = [air, fan, buttons, bus.attach(0x62, Scd4x), bus.attach(0x23, Bh1750)];
  buttons.onRead(0x10, () => ((buttons.fields.interrupted[0] = false), (pin.active = false)));

  const running = greenhouse(bus, pin, end.signal);
  await jest.advanceTimersByTimeAsync(1000);
  // The mocks hold the BME280 datasheet's worked example, 500 ppm, and 360 counts at 1.2 a lux.
  expect(Object.assign({}, ...logged)).toMatchObject({ temperature: expect.closeTo(25.08, 2), co2: 500, lux: 300 });
  expect(fan.fields.channels[0]).toEqual({ on: 0, off: 4096 });

  buttons.fields.interrupted[0] = pin.active = true;
  await jest.advanceTimersByTimeAsync(500);
  const NINE_TENTHS = { on: 0, off: 3686 };
  expect(fan.fields.channels[0]).toEqual(NINE_TENTHS);

  for (const chip of chips) chip.reset();
  await jest.advanceTimersByTimeAsync(5000);
  const settings = [air.fields.filter, fan.fields.sleep, fan.fields.channels[0], buttons.fields.interruptEnabled[1]];
  expect(settings).toEqual([4, false, NINE_TENTHS, true]);

  end.abort();
  await running;
  expect([errors.mock.calls, jest.getTimerCount()]).toEqual([[], 0]);
});
