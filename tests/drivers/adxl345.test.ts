// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
// The bytes expected after a brown-out are from the datasheet's register table.
import { BusError, overSpi, supervise } from 'chipreg';
import { Adxl345 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { numberOf, SamplingAdxl345, VirtualClock } from '../support/sampling-chips';
import { settled, setUp, shared, supervised, withFakeTimers } from './helpers';

const G = 9.80665;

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
    chip.set(0x30, [0x83]);
    await expect(remote.readFifo()).rejects.toThrow('overflowed');
  });
});

describe('Adxl345 on a bus shared with another program', () => {
  test('Adxl345 follows the range, and refuses standby', () => {
    const { chip, device } = shared(Adxl345);
    expect(device.sample().acceleration.z).toBeCloseTo(9.80665);
    chip.fields.range = 4;
    expect(device.sample().acceleration.z).toBeCloseTo(2 * 9.80665);
    chip.fields.measuring = false;
    expect(() => device.sample()).toThrow(/standby/);
  });
});

describe('Adxl345 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Adxl345 measures again, with its range, rate and FIFO', async () => {
    const { chip, device, run, held } = await supervised(Adxl345, (device) => device.wake());
    device.writeFields({ range: 16, dataRate: 400 });
    await run(() => device.startFifo());
    chip.reset();
    chip.fields.measuring = false;
    expect(await run(() => device.readFifo())).toEqual([]);
    expect([0x2c, 0x2d, 0x31, 0x38].map((at) => held(at, 1))).toEqual(['0c', '08', '0b', '80']);
  });
});

describe('Adxl345 that samples by a virtual clock', () => {
  withFakeTimers();
  const from = (first: number, length: number) => Array.from({ length }, (_, i) => first + i);

  async function started(left = {}) {
    const clock = new VirtualClock();
    const chip = new SamplingAdxl345(clock);
    Object.assign(chip.registers, left);
    const device = new Adxl345(overSpi(chip));
    await settled(device.wake());
    await device.startFifo();
    const take = (samples: number) => chip.advance((clock.time += samples * 10));
    /** Reads on, and insists that `afterGap` marks each loss and nothing else. */
    let next = 0;
    const read = async () =>
      (await device.readFifoWithGaps()).map(({ acceleration, afterGap = false }) => {
        const n = numberOf(acceleration, 256);
        expect([n >= next, afterGap]).toEqual([true, n > next]);
        next = n + 1;
        return n;
      });
    return { chip, device, take, read };
  }

  test('readFifo gives exactly 32 samples, and refuses only after a loss', async () => {
    const { device, take } = await started();
    take(32.5);
    expect((await device.readFifo()).map(({ acceleration }) => numberOf(acceleration, 256))).toEqual(from(0, 32));
    take(33);
    await expect(device.readFifo()).rejects.toThrow('overflowed');
    await expect(device.readFifo()).rejects.toThrow('overflowed');
  });

  test('gives what an overflow left, and goes on', async () => {
    const { take, read } = await started();
    take(32.5);
    expect(await read()).toEqual(from(0, 32));
    take(40);
    expect([await read(), await read()]).toEqual([from(40, 32), []]);
    take(2);
    expect(await read()).toEqual([72, 73]);
  });

  test.each(['a stall', 'a failed read'])('marks %s between any two records', async (fault) => {
    for (let at = 0; at < 5; at++) {
      const { chip, take, read } = await started();
      take(5.5);
      let records = 0;
      chip.before = (register) => {
        if (register !== 0x30 || records++ !== at) return;
        if (fault === 'a stall') return take(40);
        chip.fifo.shift();
        throw new BusError('io', 'Noise.');
      };
      await read().catch((error) => expect(error).toBeInstanceOf(BusError));
      take(1);
      expect((await read()).at(-1)).toBe(chip.taken - 1);
    }
  });

  test('signals the watermark on INT1, whatever was left set', async () => {
    const { chip, device, take, read } = await started({ 0x2e: 0x80, 0x2f: 0x02, 0x31: 0x20 });
    await device.startFifo({ watermark: 16 });
    const levels = [15.5, 1].map((samples) => (take(samples), chip.pin.active));
    expect([levels, await read(), chip.pin.active]).toEqual([[false, true], from(0, 16), false]);
    for (const watermark of [0, 32, 1.5]) await expect(device.startFifo({ watermark })).rejects.toThrow('1 to 31');
    device.fifoMode = 'fifo';
    await expect(read()).rejects.toThrow("'stream'");
  });

  test.each([0x00, 0xff])('a line that sticks at %i gives no sample', async (level) => {
    for (const method of ['readFifo', 'readFifoWithGaps', 'sample', 'sampleAsync']) {
      for (const transfer of method.startsWith('read') ? [0, 2] : [0]) {
        const { chip, device, take } = await started();
        if (method.startsWith('sample')) device.fifoMode = 'bypass';
        take(5);
        let transfers = 0;
        chip.before = () => void (transfers++ === transfer && (chip.stuckAt = level));
        await expect((async () => device[method]())()).rejects.toThrow('wiring');
      }
    }
  });

  test('wake({ reset }) ends what was left on, and keeps what was assigned outside setUp', async () => {
    const chip = new SamplingAdxl345(new VirtualClock());
    chip.registers.fill(0xff, 0x1d, 0x2b);
    Object.assign(chip.registers, { 0x2c: 0x17, 0x2d: 0x3c, 0x2e: 0xff, 0x2f: 0xff, 0x31: 0xa4, 0x38: 0xdf });
    const sensor = supervise(new Adxl345(overSpi(chip)), (device) => device.wake({ reset: true }));
    sensor.device.range = 16;
    await settled(sensor.run(() => {}));
    const held = [...chip.registers.entries()].filter(([, byte]) => byte !== 0);
    expect(Object.fromEntries(held)).toEqual({ 0x00: 0xe5, 0x2c: 0x0a, 0x2d: 0x08, 0x31: 0x0b });
  });
});

test('Adxl345 streams from its simulated chip under supervise, woken by the watermark', async () => {
  const bus = new MockBus();
  const chip = simulate(bus, Adxl345);
  const sensor = supervise(new Adxl345(bus), async (device) => {
    await device.wake({ reset: true });
    await device.startFifo({ watermark: 8 });
  });
  const batches = sensor.readings((device) => device.readFifoWithGaps(), { pin: chip.pin, everyMs: 60_000 });
  await batches.next();
  const flat = { acceleration: { x: 0, y: 0, z: G } };
  chip.sample(8);
  expect((await batches.next()).value.value).toEqual(Array(8).fill(flat));
  chip.sample(100);
  expect((await batches.next()).value.value).toEqual([{ ...flat, afterGap: true }, ...Array(31).fill(flat)]);
  await batches.return!();
});
