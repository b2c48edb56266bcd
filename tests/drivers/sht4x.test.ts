import { ValueError } from 'chipreg';
import { Sht4x } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { mocked, near } from './helpers';

describe('Sht4x', () => {
  test("gives the values of periph's recording", async () => {
    const bus = ScriptedBus.fromWire('S 44 W fd P\nS 44 R 66 f4 c8 4c 9b 6f P');
    expect(await new Sht4x(bus).measure()).toEqual({ temperature: near(25.379), humidity: near(31.406) });
    bus.done();
  });

  test.each([
    [0x01, 0],
    [0xf0, 100],
  ])('crops a humidity word that starts with %d to %d', async (high, humidity) => {
    const { sensor, chip } = mocked(Sht4x, 0x44);
    chip.set(0xfd, [0x66, 0x66, high, 0]);
    expect((await sensor.measure()).humidity).toBe(humidity);
  });

  test.each([
    [200, 1000, '39'],
    [200, 100, '32'],
    [110, 1000, '2f'],
    [110, 100, '24'],
    [20, 1000, '1e'],
    [20, 100, '15'],
  ] as const)('heats with %d mW for %d ms, and a measurement waits for it', async (milliwatts, ms, code) => {
    const { sensor, bus } = mocked(Sht4x, 0x44);
    await Promise.all([sensor.heat(milliwatts, ms), sensor.measure()]);
    const reply = expect.stringMatching(/^S 44 R( ..){6} P$/);
    expect(bus.frames).toEqual([`S 44 W ${code} P`, reply, 'S 44 W fd P', reply]);
  });

  test('refuses another pulse before any traffic', async () => {
    await expect(new Sht4x(new MockBus()).heat(200, 1 as never)).rejects.toThrow(ValueError);
  });

  test('reads its serial number, and resets', async () => {
    const bus = ScriptedBus.fromWire('S 44 W 89 P\nS 44 R be ef 92 00 00 81 P\nS 44 W 94 P');
    const sensor = new Sht4x(bus);
    expect(sensor.serialNumber).toBe(0xbeef0000);
    await sensor.reset();
    bus.done();
  });
});
