// The bytes expected after a brown-out are from the datasheet's register table.
import { AccessError, BusError, overI2c, supervise } from 'chipreg';
import { Mpu6050 } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { rig } from '../support/rig';
import { numberOf, SamplingMpu6050, VirtualClock } from '../support/sampling-chips';
import { near, settled, shared, supervised, withFakeTimers } from './helpers';

describe('Mpu6050', () => {
  withFakeTimers();

  const frame = 'ff 38 00 64 40 00 f1 00 00 83 ff 7d 00 00';
  const near = (value: number) => expect.closeTo(value, 4);
  const expected = {
    acceleration: { x: near(-0.11971), y: near(0.05986), z: near(9.80665) },
    angularVelocity: { x: near(0.017453), y: near(-0.017453), z: 0 },
    temperature: near(25.23588),
  };

  test('samples in SI units, from one burst', async () => {
    const { device, wire } = rig(Mpu6050, { 0x3b: frame });
    expect(await device.sampleAsync()).toEqual(expected);
    device.writeFields({ accelerometerRange: 16, gyroscopeRange: 500 });
    wire();
    expect(device.sample()).toMatchObject({
      acceleration: { z: near(78.4532) },
      angularVelocity: { x: near(0.034907) },
    });
    expect(wire()).toEqual([`R 3b: ${frame}`]);
  });

  test('says that it is asleep', async () => {
    const { device, chip } = rig(Mpu6050);
    expect(() => device.sample()).toThrow(/asleep/);
    await expect(device.sampleAsync()).rejects.toThrow(/asleep/);
    await settled(device.wake());
    expect([chip.get(0x6b), device.sample().temperature]).toEqual([bytes('01'), 36.53]);
  });

  test('takes whole frames from the FIFO, and none after an overflow', async () => {
    const { device, chip } = rig(Mpu6050, { 0x3a: '10' });
    await expect(device.readFifo()).rejects.toThrow(AccessError);
    await device.startFifo();
    expect([chip.get(0x23), chip.get(0x6a)]).toEqual([bytes('f8'), bytes('40')]);
    chip.fields.fifo.push(bytes(`${frame} ${frame} ${frame} ff 38`));
    chip.fields.fifoCount = 44;
    expect([await device.readFifo(), chip.fields.fifo.length]).toEqual([[expected, expected, expected], 2]);
    Object.assign(chip.fields, { fifoCount: 2, fifoOverflow: true });
    await expect(device.readFifo()).rejects.toThrow(/overflowed/);
    await expect(device.readFifo()).rejects.toThrow(/startFifo/);
  });
});

describe('Mpu6050 takes no marker, saturated or stale sample for a reading', () => {
  withFakeTimers();

  const level = { ax: 0, ay: 0, az: 16384, temperature: 1335, gx: 0, gy: 0, gz: 0 };

  test.each<[string, (rigged) => unknown]>([
    ['deviceReset', ({ device }) => (device.deviceReset = true)],
    ['a power cycle', ({ chip }) => chip.reset()],
  ])('takes the range from the chip after %s', async (_, restart) => {
    const rigged = rig(Mpu6050);
    await settled(rigged.device.wake());
    rigged.device.accelerometerRange = 8;
    restart(rigged);
    await settled(rigged.device.wake());
    rigged.chip.fields.raw = level;
    expect(rigged.device.sample().acceleration.z).toBeCloseTo(9.807, 3);
  });

  // The register maps of the MPU-6050, the MPU-6500 and the ICM-20689.
  test.each([
    [0x68, near(40.46)],
    [0x70, near(25)],
    [0x98, near(29.085)],
    [0x72, NaN],
  ])('with the id %i has its own temperature scale', async (chipId, temperature) => {
    for (const method of ['sample', 'sampleAsync']) {
      const { device, chip } = rig(Mpu6050);
      Object.assign(chip.fields, { chipId, raw: level });
      expect(await device[method]()).toMatchObject({ temperature, acceleration: { z: near(9.807) } });
    }
  });

  test('refuses the sample that it held when it was put to sleep, and marks a clipped one', async () => {
    const { device, chip } = rig(Mpu6050);
    chip.fields.raw = { ...level, gx: -32768 };
    expect(device.sample().clipped).toBe(true);
    device.sleep = true;
    expect(() => device.sample()).toThrow(/asleep/);
    await expect(device.sampleAsync()).rejects.toThrow(/asleep/);
  });
});

describe('Mpu6050 follows changes of state', () => {
  const FRAME = '00 00 00 00 10 00 00 00 00 00 00 00 00 00';

  test('samples once another program has woken it', () => {
    const { device, chip } = rig(Mpu6050, { 0x3b: FRAME });
    expect(device.sleep).toBe(true);
    chip.fields.sleep = false;
    expect(device.sample().acceleration.z).toBeCloseTo(9.80665 / 4);
  });

  test.each(['sample', 'sampleAsync'] as const)('%s follows a power cycle that is ended by hand', async (method) => {
    const { device, chip } = rig(Mpu6050);
    await device.wake();
    device.writeFields({ accelerometerRange: 8, gyroscopeRange: 500 });
    chip.reset();
    device.sleep = false;
    chip.set(0x3b, bytes(FRAME));
    expect((await device[method]()).acceleration.z).toBeCloseTo(9.80665 / 4);
  });

  const script = (text: string) =>
    new ScriptedBus({
      format: 'chipreg-recording',
      version: 1,
      steps: text.split(', ').map((step) => ({
        op: step[0] === 'R' ? 'read' : 'write',
        address: 0x68,
        register: parseInt(step.slice(2, 4), 16),
        data: bytes(step.slice(5)),
      })),
    });

  test.each([
    ['one range', `R 1c 00, W 1c 10, R 6b 40, W 6b 01, R 1b 00, R 3b ${FRAME}`, {}],
    ['both ranges', `R 1c 00, W 1c 10, R 1b 00, W 1b 08, R 6b 40, W 6b 01, R 3b ${FRAME}`, { gyroscopeRange: 500 }],
  ] as const)('replays a recording that has %s only before wake()', async (_, text, more) => {
    const bus = script(text);
    const device = new Mpu6050(bus);
    device.accelerometerRange = 8;
    Object.assign(device, more);
    await device.wake();
    expect(device.sample().acceleration.z).toBeCloseTo(9.80665);
    bus.done();
  });

  test('does not replay a range that the recording never had', async () => {
    const device = new Mpu6050(script(`R 6b 40, W 6b 01, R 3b ${FRAME}`));
    await device.wake();
    expect(() => device.sample()).toThrow(/Step 3 expected/);
  });
});

describe('Mpu6050 on a bus shared with another program', () => {
  test.each(['sample', 'sampleAsync'])(
    'Mpu6050 %s follows the range, and refuses a chip put to sleep',
    async (method) => {
      const { chip, device } = shared(Mpu6050);
      Object.assign(chip.fields, {
        sleep: false,
        raw: { ax: 0, ay: 0, az: 4096, temperature: 0, gx: 0, gy: 0, gz: 0 },
      });
      const z = async () => (await device[method]()).acceleration.z;
      expect(await z()).toBeCloseTo(9.80665 / 4);
      chip.fields.accelerometerRange = 8;
      expect(await z()).toBeCloseTo(9.80665);
      chip.fields.sleep = true;
      await expect(z()).rejects.toThrow(/asleep/);
    },
  );
});

describe('Mpu6050 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('Mpu6050 is woken with its range and FIFO, and a sleep of its own is still refused', async () => {
    const { chip, device, run, held } = await supervised(Mpu6050, async (device) => {
      await device.wake();
      device.accelerometerRange = 8;
      await device.startFifo();
    });
    chip.fields.fifoOverflow = true;
    await expect(run(() => device.readFifo())).rejects.toThrow(/overflowed/);
    chip.reset();
    chip.fields.raw = { ax: 0, ay: 0, az: 4096, temperature: 0, gx: 0, gy: 0, gz: 0 };
    expect((await run(() => device.sample())).acceleration.z).toBeCloseTo(9.80665);
    expect(await run(() => device.readFifo())).toEqual([]);
    expect([0x1c, 0x23, 0x6a, 0x6b].map((at) => held(at, 1))).toEqual(['10', 'f8', '40', '01']);
    device.sleep = true;
    await expect(run(() => device.sample())).rejects.toThrow(/asleep.*supervise/);
  });
});

describe('Mpu6050 that samples by a virtual clock', () => {
  withFakeTimers();

  async function started(options: Parameters<Mpu6050['startFifo']>[0] = { sources: 'accelerometer' }, divider = 0) {
    const clock = new VirtualClock();
    const chip = new SamplingMpu6050(clock);
    const device = new Mpu6050(overI2c(chip));
    await settled(device.wake());
    device.writeFields({ bandwidth: 184, sampleRateDivider: divider });
    await device.startFifo(options);
    const wait = (ms: number) => chip.advance((clock.time += ms));
    /** Reads on, and insists that `afterGap` marks each loss and nothing else. */
    let next = 0;
    const read = async () =>
      (await device.readFifoWithGaps()).map(({ acceleration, afterGap = false }) => {
        const n = numberOf(acceleration!, 16384);
        expect([n >= next, afterGap]).toEqual([true, n > next]);
        next = n + 1;
        return n;
      });
    return { chip, device, wait, read };
  }

  test.each([
    ['accelerometer', ['acceleration']],
    ['gyroscope', ['angularVelocity']],
    ['motion', ['acceleration', 'angularVelocity']],
    ['all', ['acceleration', 'angularVelocity', 'temperature']],
  ] as const)('gives the members of the sources %s', async (sources, members) => {
    const { device, wait } = await started({ sources }, 9);
    wait(35);
    // The third sample is 2, 0, -15.
    const all = {
      acceleration: { x: expect.closeTo(0.001197, 6), y: 0, z: expect.closeTo(-0.008978, 6) },
      angularVelocity: { x: expect.closeTo(0.000266, 6), y: 0, z: expect.closeTo(-0.001998, 6) },
      temperature: 36.53,
    };
    expect((await device.readFifoWithGaps()).slice(2)).toStrictEqual([
      Object.fromEntries(members.map((name) => [name, all[name]])),
    ]);
  });

  test('loses nothing of 1 kHz at 100 kHz', async () => {
    const { chip, wait, read } = await started();
    const numbers: number[] = [];
    for (const ms of [0, 1, 20, 120, 0, 0, 0, 50]) numbers.push(...(wait(ms), await read()));
    expect(numbers).toEqual(Array.from({ length: chip.taken - chip.fifo.length / 6 }, (_, n) => n));
  });

  test('gives all 170 samples that a full FIFO kept, if it has time', async () => {
    const { wait, read } = await started({ sources: 'accelerometer' }, 99);
    wait(30_010);
    expect(await read()).toEqual(Array.from({ length: 170 }, (_, i) => 130 + i));
  });

  test('goes on after an overflow at 1 kHz, less the piece that was overtaken', async () => {
    const { wait, read } = await started();
    wait(500);
    expect((await read()).length).toBeGreaterThan(160);
    expect((await read()).length).toBeGreaterThan(100);
  });

  test.each(['a stall', 'a failed read'])('marks %s at any transfer, and tears no frame', async (fault) => {
    for (let at = 0; at < 24; at++) {
      const { chip, wait, read } = await started();
      wait(60);
      let transfers = 0;
      chip.before = (register) => {
        if (transfers++ !== at) return;
        if (fault === 'a stall') return wait(300);
        if (register !== 0x74) return;
        chip.fifo.splice(0, at);
        throw new BusError('io', 'Noise.');
      };
      await read().catch((error) => expect(error).toBeInstanceOf(BusError));
      await read();
      await read();
      expect((await read()).length).toBeGreaterThan(5);
    }
  });

  test('a count from the middle of a frame shifts nothing', async () => {
    const { chip, wait, read } = await started({ sources: 'accelerometer' }, 99);
    wait(350);
    let rest: number[] | undefined;
    chip.before = (register) => {
      if (register === 0x72) rest = rest ? (chip.fifo.push(...rest), []) : chip.fifo.splice(-2);
    };
    expect(await read()).toEqual([0, 1, 2]);
  });

  test('says when the bus is too slow, and what it cannot read', async () => {
    const { chip, device, wait } = await started({ sources: 'all' });
    wait(100);
    await expect(device.readFifoWithGaps()).rejects.toThrow(/faster than the bus/);
    await expect(device.startFifo({ sources: 'none' as never })).rejects.toThrow(/one of accelerometer/);
    await device.startFifo({ sources: 'accelerometer' });
    chip.id = 0x12;
    await expect(device.readFifoWithGaps()).rejects.toThrow(/ICM-20602/);
    device.fifoEnabled = false;
    await expect(device.readFifoWithGaps()).rejects.toThrow(/startFifo/);
  });

  test('signals by its pin, whatever was left set or pending', async () => {
    const { chip, device, wait, read } = await started({}, 99);
    Object.assign(chip.registers, { 0x37: 0xd2, 0x3a: 0x11 });
    await device.startFifo({ sources: 'accelerometer', interrupt: true });
    expect([chip.registers[0x37], chip.pin.active]).toEqual([0x22, false]);
    wait(110);
    expect([chip.pin.active, await read(), chip.pin.active]).toEqual([true, [0], false]);
  });

  test.each([0x00, 0xff])('a line that sticks at %i gives no sample', async (level) => {
    for (const method of ['sample', 'sampleAsync', 'readFifo', 'readFifoWithGaps']) {
      const { chip, device, wait } = await started({}, 9);
      await device[method]();
      wait(50);
      chip.before = (register) => void ([0x3b, 0x74].includes(register) && (chip.stuckAt = level));
      await expect((async () => device[method]())()).rejects.toThrow(/wiring|overflowed/);
      await expect(settled(device.wake({ reset: true }))).rejects.toThrow(/dead line/);
    }
  });

  test('wake({ reset }) ends what was left on, and follows a swap for a look-alike', async () => {
    const chip = new SamplingMpu6050(new VirtualClock());
    // A self-test, the DMP, cycling without the thermometer, and the gyroscope in standby.
    Object.assign(chip.registers, { 0x1c: 0xe0, 0x6a: 0x80, 0x6b: 0x28, 0x6c: 0x07 });
    const imu = supervise(new Mpu6050(overI2c(chip)), (device) => device.wake({ reset: true }));
    const temperature = async () => (await settled(imu.run((device) => device.sample()))).temperature;
    expect(await temperature()).toBe(36.53);
    expect([0x1c, 0x6a, 0x6b, 0x6c].map((at) => chip.registers[at])).toEqual([0, 0, 1, 0]);
    chip.id = 0x70;
    chip.powerOn();
    expect(await temperature()).toBe(21);
  });
});

test('Mpu6050 streams from its simulated chip under supervise, woken by its pin', async () => {
  const bus = new MockBus();
  const chip = simulate(bus, Mpu6050);
  const imu = supervise(new Mpu6050(bus), async (device) => {
    await device.wake({ reset: true });
    await device.startFifo({ sources: 'accelerometer', interrupt: true });
  });
  const batches = imu.readings((device) => device.readFifoWithGaps(), { pin: chip.pin, everyMs: 60_000 });
  await batches.next();
  chip.sample(3);
  expect((await batches.next()).value.value).toEqual(Array(3).fill({ acceleration: { x: 0, y: 0, z: 9.80665 } }));
  await batches.return!();
});
