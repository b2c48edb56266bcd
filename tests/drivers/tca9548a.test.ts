import { ValueError, withRetry } from 'chipreg';
import { LidarLiteV3, Lm75, Tca9548a } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { thrownBy } from '../support/rig';
import { sharedBus } from './helpers';

/** A switch with an LM75 behind each channel. The one on channel n reads n °C. */
function board() {
  const bus = new MockBus();
  const control = bus.attach(0x70, Tca9548a);
  const sensor = bus.attach(0x48, Lm75);
  sensor.onRead(0, () => (sensor.fields.temperature = Math.log2(control.fields.channels)));
  const mux = new Tca9548a(bus);
  return { bus, control, mux, sensors: [0, 1, 7].map((n) => new Lm75(mux.channel(n))) };
}

test('a channel is selected only on a change', () => {
  const { sensors, control, mux } = board();
  expect([0, 2, 2].map((i) => sensors[i].temperature)).toEqual([0, 7, 7]);
  expect(control.transactions.map(({ op, data }) => [op, ...data])).toEqual([
    ['write', 0x01],
    ['write', 0x80],
  ]);
  mux.channels = 0;
  expect(sensors[2].temperature).toBe(7);
});

test('concurrent reads each reach their own channel, and a synchronous one cannot cut in', async () => {
  const { sensors } = board();
  const pending = [0, 1, 0, 1, 1].map((i) => sensors[i].readFieldsAsync('temperature'));
  expect(thrownBy(() => sensors[2].temperature).kind).toBe('busy');
  expect((await Promise.all(pending)).map(({ temperature }) => temperature)).toEqual([0, 1, 0, 1, 1]);
  expect(sensors[2].temperature).toBe(7);
});

test('drivers that wait can measure on several channels at once', async () => {
  const { bus, control, mux } = board();
  const chip = bus.attach(0x62, LidarLiteV3);
  chip.queue('busy', [true, true, true, false]);
  chip.onRead('distance', () => (chip.fields.distance = control.fields.channels));
  const lidars = [0, 1, 2].map((n) => new LidarLiteV3(withRetry(mux.channel(n), { attempts: 1 })));
  expect(await Promise.all(lidars.map((lidar) => lidar.measure()))).toEqual([1, 2, 4]);
});

test.each(['readFields', 'readFieldsAsync'])('after a failure in %s the switch is set again', async (method) => {
  const { bus, control, sensors } = board();
  const read = async () => sensors[1][method]('temperature');
  await read();
  control.reset();
  bus.failNext('no-ack');
  await expect(read()).rejects.toMatchObject({ kind: 'no-ack' });
  expect(await read()).toEqual({ temperature: 1 });
});

test('a channel that does not exist, and a chip with the address of the switch, are refused', () => {
  const { mux, bus } = board();
  expect(() => mux.channel(8)).toThrow(ValueError);
  expect(() => new Lm75(mux.channel(0), 0x70).temperature).toThrow(/own address/);
  expect(bus.transactions).toEqual([]);
});

describe('Tca9548a on a bus shared with another program', () => {
  test('a service reads its own sensor after a cron job has read another channel of the switch', () => {
    const bus = sharedBus();
    const [mux, sensor] = [bus.attach(0x70, Tca9548a), bus.attach(0x48, Lm75)];
    sensor.onRead('temperature', () => (sensor.fields.temperature = mux.fields.channels === 0b01 ? 21 : 35));
    const service = new Lm75(new Tca9548a(bus).channel(0));
    expect(service.temperature).toBe(21);
    mux.fields.channels = 0b10;
    expect(service.temperature).toBe(21);
  });
});
