import { ChecksumError } from 'chipreg';
import { Scd4x, Sht3x, Sht4x } from 'chipreg/drivers';
import { mocked, near } from './helpers';

describe.each([
  ['Sht3x', Sht3x, 0x44],
  ['Sht4x', Sht4x, 0x44],
  ['Scd4x', Scd4x, 0x62],
] as const)('%s', (_, Driver, address) => {
  test('measures a room on a fresh mock, also after a reset', async () => {
    const { sensor } = mocked<any>(Driver, address);
    expect(await sensor.measure()).toMatchObject({ temperature: near(25), humidity: near(50) });
    await sensor.reset();
    await sensor.start?.();
    expect(await sensor.measure()).toMatchObject({ temperature: near(25), humidity: near(50) });
  });

  test('follows the mock', async () => {
    const { sensor, chip } = mocked<any>(Driver, address);
    Object.assign(chip.fields, { temperature: -12.5, humidity: 81 });
    expect(await sensor.measure()).toMatchObject({ temperature: near(-12.5), humidity: near(81) });
  });

  test.each([-45, 130])('refuses %d °C, an end of the scale', async (temperature) => {
    const { sensor, chip } = mocked<any>(Driver, address);
    chip.fields.temperature = temperature;
    await expect(sensor.measure()).rejects.toThrow(/end of the scale/);
  });

  test('refuses a spoilt reply', async () => {
    const { sensor, bus } = mocked<any>(Driver, address);
    bus.spoilChecksum();
    await expect(sensor.measure()).rejects.toThrow(ChecksumError);
  });
});
