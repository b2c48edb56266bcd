// The bytes expected after a brown-out are from the datasheet's register table.
import { AccessError } from 'chipreg';
import { Mpu6050 } from 'chipreg/drivers';
import { ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { rig } from '../support/rig';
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
