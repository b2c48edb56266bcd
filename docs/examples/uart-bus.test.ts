import { Duplex } from 'node:stream';
import { Lm75 } from 'chipreg/drivers';
import { MockBus } from 'chipreg/testing';
import { UartBus } from './uart-bus';

/** The far end: a simulated LM75 that answers a byte at a time, or holds its answers back. */
function farEnd() {
  const mock = new MockBus();
  const line = { chip: mock.attach(0x48, Lm75), isStalled: false, unsent: [] as number[] };
  const stream = new Duplex({
    read() {},
    write([tag, op, register, length, ...data]: Buffer, _, done) {
      if (op === 0x57) mock.write(0x48, register, Uint8Array.from(data));
      const reply = op === 0x52 ? mock.read(0x48, register, length) : [];
      line.unsent.push(tag, reply.length, ...reply);
      if (!line.isStalled) for (const byte of line.unsent.splice(0)) this.push(Buffer.of(byte));
      done();
    },
  });
  return { line, stream };
}

test('a shipped driver runs unchanged over a byte stream', async () => {
  const { line, stream } = farEnd();
  const sensor = new Lm75(new UartBus(stream, 60_000));
  line.chip.set(0x00, [0xe7, 0x00]);
  await Promise.all([sensor.writeFieldsAsync({ shutdown: true }), sensor.writeFieldsAsync({ faultQueue: 6 })]);
  expect(await sensor.readFieldsAsync('temperature')).toEqual({ temperature: -25 });
  expect([...line.chip.get(0x01)]).toEqual([0x19]);
});

test('a late reply does not answer the next request', async () => {
  const { line, stream } = farEnd();
  const sensor = new Lm75(new UartBus(stream));
  line.isStalled = true;
  await expect(sensor.readFieldsAsync('hysteresis')).rejects.toMatchObject({ kind: 'timeout' });
  line.isStalled = false;
  expect(await sensor.readFieldsAsync('overTemperature')).toEqual({ overTemperature: 80 });
});
