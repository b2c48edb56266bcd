import { supervise, ValueError } from 'chipreg';
import { Mcp3008 } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { setUp, withFakeTimers } from './helpers';

describe('Mcp3008', () => {
  test('frames a conversion as the datasheet does, and needs the null bit', async () => {
    const bus = ScriptedBus.fromWire(`
      SPI 01 b0 00 < ff fa 5f
      SPI 01 10 00 < ff f8 07
      SPI 01 f0 00 < ff f9 00
      SPI 01 80 00 < ff ff ff`);
    const adc = new Mcp3008(bus);
    expect([adc.channels[3], adc.differences[1], await adc.measure(7, 4)]).toEqual([607, 7, 1]);
    expect(() => adc.channels[0]).toThrow('null bit');
    await expect(adc.measure(8, 3.3)).rejects.toThrow();
    await expect(adc.measure(0, 3300)).rejects.toThrow(ValueError);
    bus.done();
  });

  test('a mock starts at half scale', async () => {
    const { device, remote } = setUp(Mcp3008, 0, 'spi');
    expect([...device.channels]).toEqual(Array(8).fill(512));
    expect(await remote.measure(2, 3.3)).toBe(1.65);
  });
});

describe('Mcp3008 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Mcp3008 converts under a supervisor', async () => {
    const bus = new MockBus({ wire: 'spi' });
    bus.attach(0, Mcp3008).reset();
    expect(await supervise(new Mcp3008(bus)).run((device) => device.measure(0, 3.3))).toBeCloseTo(1.65);
  });
});
