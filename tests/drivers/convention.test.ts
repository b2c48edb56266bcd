// What docs/contributing.md promises of every new driver.
import { supervise } from 'chipreg';
import { Aht20, Ina226, Pcf8574, Tmp117 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { near, sharedBus } from './helpers';

const pins = [false, true, true, true, true, true, true, false];

describe.each<[any, object | undefined, object, unknown]>([
  [Aht20, undefined, { temperature: -5, humidity: 80 }, { temperature: near(-5), humidity: near(80) }],
  [Ina226, { shuntOhms: 0.1 }, { current: -0.5, busVoltage: 24 }, expect.objectContaining({ power: near(-12) })],
  [Pcf8574, { low: [0] }, { level: pins.with(0, true) }, pins],
  [Tmp117, { averages: 64 }, { temperature: -5 }, -5],
])('%p, on a shared bus that is async-only,', (Driver, settings, world, reading) => {
  function setUp() {
    const bus = sharedBus();
    return { chip: simulate(bus, Driver) as any, device: new Driver(Object.assign(bus.asyncOnly(), { shared: true })) };
  }

  test('gives each concurrent call a fresh reading, after a reset and init', async () => {
    const { chip, device } = setUp();
    await device.reset();
    await device.init(settings);
    await device.measure();
    Object.assign(chip.world, world);
    expect(await Promise.all([device.measure(), device.measure()])).toEqual([reading, reading]);
  });

  test('needs only init as its setUp, and once while nothing goes wrong', async () => {
    const { chip, device } = setUp();
    const init = jest.fn(() => device.init(settings));
    const supervisor = supervise(device, init);
    for (let run = 0; run < 3; run++) await supervisor.run(() => device.measure());
    expect(init).toHaveBeenCalledTimes(1);
    chip.reset();
    Object.assign(chip.world, world);
    expect(await supervisor.run(() => device.measure())).toEqual(reading);
  });
});
