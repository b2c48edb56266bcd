// Lines marked "captured" are bytes of physical chips, from the sigrok project's public-domain sigrok-dumps.
import { AccessError, dumpDevice, overI2c, overSpi, ValueError } from '../../src';
import { Adxl345, Eeprom24c02, Eeprom24c256, Eeprom24c32, Mcp23017, Mcp3008, Pca9685 } from '../../src/drivers';
import { MockBus, ScriptedBus } from '../../src/testing';
import { bytes, hexOf } from '../support/bytes';

const G = 9.80665;
const pins = (word) => Array.from({ length: 16 }, (_, pin) => Boolean(word & (1 << pin)));

function setUp(Driver, address, wire: 'i2c' | 'spi' = 'i2c') {
  const bus = new MockBus({ wire });
  const chip: any = bus.attach(address, Driver);
  return { bus, chip, device: new Driver(bus, address), remote: new Driver(bus.asyncOnly(), address) };
}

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

describe.each([
  [Eeprom24c02, 256, 8],
  [Eeprom24c32, 4096, 32],
  [Eeprom24c256, 32768, 64],
])('%p', (Driver, size, page) => {
  test('starts erased, and writes page by page up to its last byte', async () => {
    const { bus, remote } = setUp(Driver, 0x50);
    const data = Uint8Array.from({ length: page + 3 }, (_, i) => i);
    await remote.write(size - data.length, data);
    expect(bus.transactions.map(({ register, data }) => [register, data.length])).toEqual([
      [size - page - 3, 3],
      [size - page, page],
    ]);
    expect(hexOf(await remote.read(0, size))).toBe('ff '.repeat(size - data.length) + hexOf(data));
  });

  test('refuses a bad range or bad bytes before any traffic', async () => {
    const { bus, device } = setUp(Driver, 0x50);
    for (const offset of [-1, 0.5, NaN, '1', undefined, size - 1, size]) {
      await expect(device.read(offset, 2)).rejects.toThrow(ValueError);
      await expect(device.write(offset, [1, 2])).rejects.toThrow(ValueError);
    }
    for (const data of ['ab', undefined, [256], Uint16Array.of(300), new DataView(new ArrayBuffer(1))]) {
      await expect(device.write(0, data, { verify: true })).rejects.toThrow(ValueError);
    }
    await device.write(size, []);
    expect(await device.read(size, 0)).toHaveLength(0);
    expect(bus.frames).toEqual([]);
  });
});

describe('EEPROMs on the wire', () => {
  test('the 24C32 of a DS3231 board (captured)', async () => {
    const bus = ScriptedBus.fromWire('S 50 W 00 35 Sr 50 R cd 05 14 00 P\nS 50 W 05 e1 Sr 50 R 01 P');
    const eeprom = new Eeprom24c32(bus);
    expect([hexOf(await eeprom.read(0x35, 4)), hexOf(await eeprom.read(0x5e1, 1))]).toEqual(['cd 05 14 00', '01']);
  });

  test('the write that wrapped on a captured 24AA025 is cut, and its three refusals are waited out', async () => {
    const bus = ScriptedBus.fromWire(`
      S 50 W 08 00 01 02 03 04 05 06 07 P
      ${'S 50 W NACK P\n'.repeat(3)}
      S 50 W 10 08 09 0a 0b 0c 0d 0e 0f P`);
    await new Eeprom24c02(bus).write(8, [...Array(16).keys()]);
    bus.done();
  });

  test('verify notices write protection', async () => {
    const bus = ScriptedBus.fromWire(`
      S 50 W 04 01 02 P
      S 50 W NACK P
      S 50 W 04 Sr 50 R 01 02 P
      S 50 W 04 01 03 P
      S 50 W 04 Sr 50 R 01 02 P`);
    const eeprom = new Eeprom24c02(bus);
    await eeprom.write(4, [1, 2], { verify: true });
    await expect(eeprom.write(4, [1, 3], { verify: true })).rejects.toThrow('byte at 5 was not stored');
  });
});

describe('Mcp23017', () => {
  test('both ports, written and read back (captured)', () => {
    const bus = ScriptedBus.fromWire('S 20 W 00 00 00 P\nS 20 W 14 01 fe P\nS 20 W 12 Sr 20 R 01 fe P');
    const port = new Mcp23017(bus);
    port.isInput = pins(0);
    port.output = pins(0xfe01);
    expect([...port.level]).toEqual(pins(0xfe01));
    bus.done();
  });

  test('an output keeps the other latches, not the levels', () => {
    const { bus, chip, device } = setUp(Mcp23017, 0x23, 'spi');
    chip.fields.level = pins(0xffff);
    device.output[9] = true;
    expect(bus.frames).toEqual(['SPI 47 14 00 00 < 00 00 00 00', 'SPI 46 14 00 02']);
  });

  test('no transfer leaves its pair of registers, and a dump ends no interrupt', async () => {
    const { bus, device } = setUp(Mcp23017, 0x20);
    device.readFields('isInput', 'invertInput', 'pullUp', 'interrupted', 'mirrorInterrupts', 'output');
    await dumpDevice(device);
    for (const { register, data } of bus.transactions) {
      expect((register % 2) + data.length).toBeLessThanOrEqual(2);
      expect([0x10, 0x12]).not.toContain(register & ~1);
    }
  });

  test('readInterrupts leaves a quiet port alone', async () => {
    const bus = ScriptedBus.fromWire('S 20 W 0e Sr 20 R 00 05 P\nS 20 W 11 Sr 20 R f4 P');
    expect(await new Mcp23017(bus).readInterrupts()).toEqual([
      { pin: 8, level: false },
      { pin: 10, level: true },
    ]);
  });

  test.each([
    'S 20 W 05 Sr 20 R a2 P\nS 20 W 15 Sr 20 R a2 P\nS 20 W 05 22 P',
    'S 20 W 05 Sr 20 R 80 P\nS 20 W 15 Sr 20 R 00 P',
    'S 20 W 05 Sr 20 R 00 P',
  ])('init undoes BANK, and nothing else: %#', async (script) => {
    const bus = ScriptedBus.fromWire(script);
    await new Mcp23017(bus).init();
    bus.done();
  });

  test.each([0x00, 0xff])('init tells apart the chips on one select, whose idle line reads %d', async (idle) => {
    const chips = [0, 3, 6].map((address) => ({ address, memory: new Uint8Array(0x16) }));
    const bus = overSpi({
      exchange(out) {
        const [called, reply] = [(out[0] >> 1) & 7, new Uint8Array(out.length).fill(idle)];
        for (const { address, memory } of chips) {
          if (!(memory[0x0a] & 8 ? called === address : address & 4 ? called & 4 : called === 0)) continue;
          if (out[0] & 1) reply.set(memory.subarray(out[1], out[1] + out.length - 2), 2);
          else memory.set(out.subarray(2), out[1]);
        }
        return reply;
      },
    });
    for (const address of [3, 6, 0]) await new Mcp23017(bus, address).init();
    for (const { address } of chips) new Mcp23017(bus, address).output = pins(address + 1);
    await expect(new Mcp23017(bus, 1).init()).rejects.toThrow('No MCP23S17 answers');
    expect(chips.map(({ memory }) => `${memory[0x0a]} ${memory[0x14]}`)).toEqual(['8 1', '8 4', '8 7']);
  });

  test('init works on a mock of several chips', async () => {
    const { bus, chip, remote } = setUp(Mcp23017, 0x23, 'spi');
    bus.attach(0x25, Mcp23017);
    await remote.init();
    expect(chip.fields.hardwareAddressing).toBe(true);
  });
});

describe('Pca9685', () => {
  /** A chip whose pointer advances only under MODE1.AI, and whose prescaler is locked while it is awake. */
  function board() {
    const memory = new Uint8Array(256);
    const sent: number[] = [];
    const powerCycle = () => {
      memory.fill(0).set([0x11, 0x04]);
      memory[0xfe] = 0x1e;
    };
    powerCycle();
    const bus = overI2c({
      transfer(_, out, length) {
        let at = out[0];
        const next = () => (memory[0] & 0x20 ? at++ : at);
        sent.push(1 + out.length);
        for (const byte of out.subarray(1)) {
          const to = next();
          if (to !== 0xfe || memory[0] & 0x10) memory[to] = to === 0 ? byte & 0x7f : byte;
        }
        return Uint8Array.from({ length }, () => memory[next()]);
      },
    });
    return { pwm: new Pca9685(bus), memory, sent, powerCycle };
  }

  test.each([
    [200, 0x1e],
    [1526, 0x03],
    [24, 0xfd],
    [50, 121],
  ])('%d Hz is the prescaler %d, even on a running chip', async (hz, prescale) => {
    const { pwm, memory } = board();
    await pwm.setFrequency(1000);
    expect(await pwm.setFrequency(hz)).toBeCloseTo(25e6 / 4096 / (prescale + 1));
    expect([memory[0], memory[0xfe]]).toEqual([0x21, prescale]);
  });

  test('all channels are one transfer of 66 bytes, and keep their full bits', async () => {
    const { pwm, memory, sent } = board();
    await pwm.setFrequency(50);
    const channels = Array.from({ length: 16 }, (_, i) => ({ on: i ? 0x199 : 4096, off: i === 2 ? 4096 : 0x4cc }));
    sent.length = 0;
    pwm.channels = channels;
    expect(sent).toEqual([66]);
    expect(hexOf(memory.subarray(6, 18))).toBe('00 10 cc 04 99 01 cc 04 99 01 00 10');
    expect([...pwm.channels]).toEqual(channels);
    expect(() => (pwm.channels[0] = { on: 0, off: 4097 })).toThrow(ValueError);
  });

  test('without auto-increment, channels are refused and the mode registers go singly', () => {
    const { pwm, memory } = board();
    expect(() => pwm.channels[0]).toThrow(AccessError);
    expect(() => (pwm.channels[0] = { on: 0, off: 1 })).toThrow(AccessError);
    pwm.invalidateCache();
    expect(pwm.readFields('sleep', 'invert')).toEqual({ sleep: true, invert: false });
    pwm.writeFields({ allCall: false, invert: true });
    expect(hexOf(memory.subarray(0, 2))).toBe('10 14');
  });

  test('pulse widths and duty cycles, until a brown-out', async () => {
    const { pwm, memory, powerCycle } = board();
    await pwm.setFrequency(50);
    await pwm.setPulseWidth(0, 0.0015);
    await pwm.setDutyCycle(1, 1);
    await pwm.setDutyCycle(2, 0);
    await pwm.setDutyCycle(3, 0.25);
    expect(hexOf(memory.subarray(6, 22))).toBe('00 00 33 01 00 10 00 00 00 00 00 10 00 00 00 04');
    for (const seconds of [0.03, 1.5, -1, NaN]) await expect(pwm.setPulseWidth(0, seconds)).rejects.toThrow(ValueError);
    powerCycle();
    await expect(pwm.setPulseWidth(0, 0.001)).rejects.toThrow('asleep');
    await expect(pwm.setDutyCycle(0, 0.5)).rejects.toThrow('asleep');
  });

  test('on a mock: bad frequencies, and an external clock', async () => {
    const { bus, chip, device, remote } = setUp(Pca9685, 0x40);
    for (const hz of [23, 1600, 0, -50, NaN, '50']) await expect(remote.setFrequency(hz)).rejects.toThrow(ValueError);
    expect(bus.frames).toEqual([]);
    expect(device.channels[15]).toEqual({ on: 0, off: 4096 });
    chip.fields.externalClock = true;
    await expect(remote.setFrequency(50)).rejects.toThrow('clockHz');
    remote.clockHz = 4096e3;
    await remote.setFrequency(50);
    await remote.setPulseWidth(15, 0.005);
    expect([chip.fields.prescale, device.channels[15]]).toEqual([19, { on: 0, off: 1024 }]);
  });
});

describe('Adxl345', () => {
  const inG = ({ acceleration: { x, y, z } }) => [x, y, z].map((value) => Number((value / G).toFixed(9)));

  test('a burst on SPI (captured), after the settings', () => {
    const bus = ScriptedBus.fromWire(`
      SPI 80 00 < 00 e5
      SPI ad 00 < 00 08
      SPI b1 00 < 00 00
      SPI b8 00 < 00 00
      SPI f2 00 00 00 00 00 00 < e5 cf ff e9 00 91 ff
      SPI f2 00 00 00 00 00 00 < ff cf ff ea 00 90 ff`);
    const sensor = new Adxl345(bus);
    expect(inG(sensor.sample())).toEqual([-49 / 256, 233 / 256, -111 / 256]);
    expect(inG(sensor.sample())).toEqual([-49 / 256, 234 / 256, -112 / 256]);
  });

  test('a mock lies flat, in any range once it is woken', async () => {
    const { device, remote } = setUp(Adxl345, 0x53);
    expect(device.sample()).toEqual({ acceleration: { x: 0, y: 0, z: G } });
    await remote.wake();
    device.range = 16;
    expect(inG(await remote.sampleAsync())).toEqual([0, 0, 1]);
  });

  test.each([
    [2, false, false, 256, 511],
    [16, false, false, 32, 511],
    [4, true, false, 256, 1023],
    [16, true, false, 256, 4095],
    [8, false, true, 64 * 64, 511 * 64],
    [16, true, true, 256 * 8, 4095 * 8],
  ])('range %d, full resolution %p, left-justified %p', (range, fullResolution, leftJustified, oneG, top) => {
    const { chip, device } = setUp(Adxl345, 0x53);
    device.writeFields({ range, fullResolution, leftJustified });
    chip.fields.raw = { x: -oneG, y: 0, z: top - 1 };
    expect([inG(device.sample())[0], device.sample().clipped]).toEqual([-1, undefined]);
    for (const z of [top, -range * oneG]) {
      chip.fields.raw = { x: 0, y: 0, z };
      expect(device.sample().clipped).toBe(true);
    }
  });

  test('standby, a brown-out and another chip are no samples', async () => {
    const { bus, chip, device, remote } = setUp(Adxl345, 0x53);
    chip.fields.measuring = false;
    expect(() => device.sample()).toThrow('standby');
    await remote.wake();
    device.sample();
    await remote.sampleAsync();
    chip.set(0x2d, [0]);
    chip.set(0x31, bytes('00 00 00 00 00 00 00'));
    expect(() => device.sample()).toThrow('standby');
    await expect(remote.sampleAsync()).rejects.toThrow('standby');
    chip.fields.chipId = 0xf2;
    await expect(new Adxl345(bus).wake()).rejects.toThrow('no ADXL345');
  });

  test('the FIFO gives a record to each transfer, and tells of an overflow', async () => {
    const { bus, chip, remote } = setUp(Adxl345, 0x53, 'spi');
    await expect(remote.readFifo()).rejects.toThrow('startFifo');
    await remote.startFifo();
    chip.fields.fifo.push(bytes('00 01 00 00 00 00 00 00 00 ff 00 00'));
    chip.fields.fifoCount = 2;
    await expect(remote.sampleAsync()).rejects.toThrow('oldest');
    expect((await remote.readFifo()).map(inG).join(' ')).toBe('1,0,0 0,-1,0');
    expect(bus.frames.slice(-2).map((line) => line.split(' <')[0])).toEqual(Array(2).fill('SPI f2 00 00 00 00 00 00'));
    chip.fields.fifoCount = 32;
    await expect(remote.readFifo()).rejects.toThrow('overflowed');
  });
});
