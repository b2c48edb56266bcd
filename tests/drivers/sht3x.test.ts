// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
import { Bits, overI2c, ReadOnly, register, ValueError } from 'chipreg';
import { Sht3x } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { mocked, near, settled, withFakeTimers } from './helpers';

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

describe('Sht3x left in periodic mode', () => {
  test('is reset after a break', async () => {
    const bus = ScriptedBus.fromWire(['S 44 W NACK P', 'S 44 W 30 93 P', 'S 44 W 30 a2 P']);
    await new Sht3x(bus).reset();
    bus.done();
  });

  test('is told from a chip that is not there', async () => {
    const bus = ScriptedBus.fromWire(['S 44 W NACK P', 'S 44 W NACK P']);
    await expect(new Sht3x(bus).reset()).rejects.toMatchObject({ kind: 'no-ack' });
  });
});

describe('Sht3x timing', () => {
  withFakeTimers();

  test('gives the chip 1 ms before it reads the status', async () => {
    const times: number[] = [];
    const transfer = (_, __, length) => (times.push(Date.now()), Uint8Array.of(0xbe, 0xef, 0x92).subarray(0, length));
    await settled(new Sht3x(overI2c({ transfer })).readFieldsAsync('heater'));
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1);
  });
});

test('a subclass of Sht3x reads with a repeated start, given `delayMs: 0`', () => {
  class Periodic extends Sht3x {
    @ReadOnly @Bits(register(0xe000, { width: 2, delayMs: 0 }), 0, 15) readonly fetched!: number;
  }
  const bus = ScriptedBus.fromWire(['S 44 W e0 00 Sr 44 R be ef 92 P']);
  expect(new Periodic(bus).fetched).toBe(0xbeef);
});
