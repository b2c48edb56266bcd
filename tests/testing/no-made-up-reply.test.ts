// Only an older recording, replayed by the shipped driver that has since gained a read, gets a reply that it lacks.
import { Bits, Chip, Device, withRetry, type AnyBus } from 'chipreg';
import { Adxl345, Ds3231, Mpu6050, Pcf8523 } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus, type ScriptStep } from 'chipreg/testing';
import * as host from '../../src/util/host';

const stepsOf = (text: string): ScriptStep[] =>
  text.split(', ').map((step) => ({
    op: step[0] === 'R' ? 'read' : 'write',
    address: 0x68,
    register: parseInt(step.slice(2, 4), 16),
    data: step.slice(5),
  }));
const old = (text: string) => new ScriptedBus({ format: 'chipreg-recording', version: 1, steps: stepsOf(text) });

const NOON = new Date('2024-02-29T12:00:00Z');
const SET_TIME = 'R 00 00, W 00 00, W 03 00 00 12 29 04 02 24';
const SAMPLE = 'R 1b 00 00, R 3b 00 00 00 00 40 00 00 00 00 00 00 00 00 00';

let warn: jest.SpyInstance;
beforeEach(() => (warn = jest.spyOn(host, 'warn').mockImplementation()));
afterEach(() => jest.restoreAllMocks());

@Chip({ address: 0x68 })
class Own extends Device {
  @Bits(0x00, 0, 7) control!: number;
  @Bits(0x02, 0, 7) battery!: number;
  @Bits(0x75, 0, 7) id!: number;
}

class Inheriting extends Mpu6050 {}

class Overriding extends Pcf8523 {
  override async setTime(time: Date) {
    await this.readFieldsAsync('batteryLow');
    await this.writeFieldsAsync({ twelveHourMode: false, stopped: false, time });
  }
}

test.each<[string, string, (bus: AnyBus) => unknown]>([
  ['Pcf8523', SET_TIME, (bus) => new Pcf8523(bus).setTime(NOON)],
  ['Mpu6050', SAMPLE, (bus) => new Mpu6050(bus).sample()],
  ['two of them, wrapped', `${SAMPLE}, ${SAMPLE}`, (bus) => [0, 1].map(() => new Mpu6050(withRetry(bus)).sample())],
  ['a subclass that inherits the method', SAMPLE, (bus) => new Inheriting(bus).sampleAsync()],
])('%s: an older recording replays with one warning, and a list of its steps does not', async (_, text, run) => {
  const bus = old(text);
  await run(bus);
  bus.done();
  await expect((async () => run(new ScriptedBus(stepsOf(text))))()).rejects.toThrow('Step 1 expected');
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Record it again')]]);
});

test.each<[string, string, (bus: ScriptedBus) => unknown]>([
  ["a user's class", SET_TIME, (bus) => new Own(bus).battery],
  ["a user's class beside the shipped one", SAMPLE, (bus) => [new Mpu6050(bus), new Own(bus).id]],
  ['another shipped driver', SET_TIME, (bus) => new Ds3231(bus).readRegister(0x02, 1)],
  ['a subclass that overrides the method', SET_TIME, (bus) => new Overriding(bus).setTime(NOON)],
  ['a call on the bus itself', SAMPLE, (bus) => bus.read(0x68, 0x75, 1)],
  ['a read that no setting of the time follows', 'R 00 00', (bus) => new Pcf8523(bus).batteryLow],
])('%s is matched exactly', async (_, text, run) => {
  await expect((async () => run(old(text)))()).rejects.toThrow('Step 1 expected');
  expect(warn).not.toHaveBeenCalled();
});

test('nothing is answered past the end, or after a mismatch', async () => {
  const imu = new Mpu6050(old('R 1c 00, W 1c 10, R 6b 40, W 6b 01'));
  imu.accelerometerRange = 8;
  await imu.wake();
  expect(() => imu.accelerometerRange).toThrow('expected the end of the script');

  const astray = new Mpu6050(old(SAMPLE));
  expect(() => astray.sleep).toThrow('Step 1 expected');
  expect(() => astray.chipId).toThrow('Step 1 expected');
});

test('a recording that is made today is matched exactly', () => {
  const mock = new MockBus();
  mock.attach(0x68, Mpu6050);
  const recorder = new RecordingBus(mock);
  new Mpu6050(recorder).readFields('raw', 'gyroscopeRange', 'accelerometerRange');
  expect(() => new Mpu6050(new ScriptedBus(JSON.stringify(recorder))).sample()).toThrow('Step 1 expected');
});

describe('a dead line is no chip', () => {
  const stuckAt = (byte: number) => ({
    read: (_: number, __: number, n: number) => new Uint8Array(n).fill(byte),
    write() {},
  });

  test.each([0x00, 0xff])('Adxl345, at %i from the start or later', async (byte) => {
    await expect(new Adxl345(stuckAt(byte)).wake()).rejects.toThrow('no ADXL345');
    const bus = new MockBus();
    bus.attach(0x53, Adxl345);
    const device = new Adxl345(bus);
    device.sample();
    jest.spyOn(bus, 'read').mockImplementation(stuckAt(byte).read);
    expect(() => device.sample()).toThrow('no ADXL345');
  });

  test('Mpu6050', () => expect(() => new Mpu6050(stuckAt(0)).sample()).toThrow('dead line'));
});
