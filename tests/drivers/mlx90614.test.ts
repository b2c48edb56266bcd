import { BusError, ChecksumError, overI2c, ValueError } from 'chipreg';
import { Mlx90614 } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { crc8 } from '../soak/chips/chip';
import { settled, withFakeTimers } from './helpers';

describe('Mlx90614', () => {
  function mocked() {
    const bus = new MockBus();
    return { bus, chip: bus.attach(0x5a, Mlx90614), sensor: new Mlx90614(bus.asyncOnly()) };
  }

  test("gives the datasheet's value, and checks its PEC", () => {
    const sensor = new Mlx90614(ScriptedBus.fromWire('S 5a W 07 Sr 5a R d2 3a 30 P\nS 5a W 07 Sr 5a R d3 3a 30 P'));
    expect(sensor.objectTemperature).toBe(28.01);
    expect(() => sensor.objectTemperature).toThrow(ChecksumError);
  });

  test('measures on a fresh mock, and follows it', async () => {
    const { sensor, chip } = mocked();
    expect(await sensor.measure()).toEqual({ objectTemperature: 28.01, ambientTemperature: 22.01 });
    chip.fields.objectTemperature = 36.61;
    expect((await sensor.measure()).objectTemperature).toBe(36.61);
  });

  test.each([
    [0x07, 0xbad2, /error flag/],
    [0x06, 0xbad2, /error flag/],
    [0x07, 0x0000, /power-up/],
    [0x07, 0x27ad, /range/],
    [0x07, 0x7fff, /range/],
    [0x06, 0x2de4, /range/],
    [0x06, 0x4dc4, /range/],
  ])('refuses register %d with the word %d', async (address, word, message) => {
    const { sensor, chip } = mocked();
    chip.set(address, [word & 0xff, word >> 8]);
    await expect(sensor.measure()).rejects.toThrow(message);
  });

  test('erases before it stores an emissivity, and spares the EEPROM a repeat', async () => {
    const { sensor, bus } = mocked();
    await Promise.all([sensor.setEmissivity(0.8), sensor.setEmissivity(0.8)]);
    expect(bus.frames.filter((line) => !line.includes('Sr'))).toEqual([
      'S 5a W 24 00 00 28 P',
      expect.stringMatching(/^S 5a W 24 cc cc .. P$/),
    ]);
    expect((await sensor.readFieldsAsync('emissivity')).emissivity).toBeCloseTo(0.8, 5);
  });

  test('reports an emissivity that was not kept', async () => {
    const { sensor, chip } = mocked();
    chip.onWrite(0x24, () => chip.set(0x24, [0, 0]));
    await expect(sensor.setEmissivity(0.8)).rejects.toThrow('did not keep');
  });

  test.each([0, 1.01, NaN, '1'])('refuses the emissivity %p before any traffic', async (emissivity) => {
    await expect(new Mlx90614(new MockBus()).setEmissivity(emissivity as never)).rejects.toThrow(ValueError);
  });
});

// The steps are those of Melexis's library. 0x099a × 0xffff / 0x8000 is 0x1334.
describe('a gradient-compensated Mlx90614', () => {
  const XCX = { gradientCompensated: true };

  /** Its EEPROM takes a word only over 0, and word 0x2f only while it is unlocked. */
  function sensor(gradient = 0x099a) {
    const chip = { words: { 0x24: 0xffff, 0x2f: gradient }, isLocked: true, writes: 0, failAt: 0 };
    const pec8 = (sent: number[]) => crc8(sent, 7, 0);
    const bus = overI2c({
      transfer(_, out, length) {
        const [at, low, high] = out;
        const data = [chip.words[at] & 0xff, chip.words[at] >> 8];
        if (length > 0) return Uint8Array.of(...data, pec8([0xb4, at, 0xb5, ...data]));
        if (++chip.writes === chip.failAt || pec8([0xb4, ...out]) !== 0) throw new Error('The write failed.');
        const word = low | (high << 8);
        if (at >= 0x60) chip.isLocked = at === 0x61;
        else if ((at === 0x24 || !chip.isLocked) && (word === 0 || chip.words[at] === 0)) chip.words[at] = word;
        return new Uint8Array();
      },
    });
    return { chip, device: new Mlx90614(bus) };
  }
  withFakeTimers();

  test.each([0, 1, 2, 3, 4, 5, 6])('has both words rescaled, by a second call if write %d fails', async (failAt) => {
    const { chip, device } = sensor();
    chip.failAt = failAt;
    if (failAt) await expect(settled(device.setEmissivity(0.5, XCX))).rejects.toThrow(BusError);
    await settled(device.setEmissivity(0.5, XCX));
    expect(chip).toMatchObject({ words: { 0x24: 0x8000, 0x2f: 0x1334 }, isLocked: true });
    const { writes } = chip;
    await settled(device.setEmissivity(0.5, XCX));
    expect(chip.writes).toBe(writes);
  });

  test.each([
    [0, /nothing to rescale/],
    [0x4001, /too low/],
  ])('refuses to rescale the word %d, before any write', async (gradient, message) => {
    const { chip, device } = sensor(gradient);
    await expect(settled(device.setEmissivity(0.5, XCX))).rejects.toThrow(message);
    expect(chip.writes).toBe(0);
  });
});
