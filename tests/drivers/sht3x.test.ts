// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { ValueError } from 'chipreg';
import { Sht3x } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { mocked, near } from './helpers';

describe('Sht3x', () => {
  test('gives the captured values, to concurrent calls in turn', async () => {
    const bus = ScriptedBus.fromWire(`
      S 45 W 24 00 P
      S 45 R 67 ad ca 48 54 85 P
      S 45 W 24 00 P
      S 45 R 67 d2 1c 47 dd ee P`);
    const sensor = new Sht3x(bus, 0x45);
    expect(await Promise.all([sensor.measure(), sensor.measure()])).toEqual([
      { temperature: near(25.873), humidity: near(28.254) },
      { temperature: near(25.972), humidity: near(28.072) },
    ]);
    bus.done();
  });

  test("sends the datasheet's commands", async () => {
    const { sensor, bus } = mocked(Sht3x, 0x44);
    await expect(sensor.setHeater('off' as never)).rejects.toThrow(ValueError);
    await sensor.setHeater(true);
    await sensor.setHeater(false);
    await sensor.clearStatus();
    await sensor.stop();
    await sensor.reset();
    expect(bus.frames).toEqual(['6d', '66', '41', '93', 'a2'].map((code) => `S 44 W 30 ${code} P`));
  });

  test('reads its status', () => {
    const bus = ScriptedBus.fromWire('S 44 W f3 2d P\nS 44 R be ef 92 P');
    expect(new Sht3x(bus).readFields('heater', 'wasReset')).toEqual({ heater: true, wasReset: false });
  });
});
