import { Device, I2cBus, overBridge, withRetry } from 'chipreg';
import { DEFAULT_FRAMING } from '../../src/bus/bus';
import { bytes, hexOf } from '../support/bytes';
import { define } from '../support/rig';
import { fakeHandle } from './fake-handle';

const counting = (length: number) => Uint8Array.from({ length }, (_, i) => i + 1);

/** A bridge whose reads give 01 02 03 and so on. As some published ones do, it sends all of a buffer's memory. */
function fakeBridge(members = {}, reply = (data: Uint8Array): any => ({ bytesRead: data.length, buffer: data })) {
  const calls: string[] = [];
  const handle = {
    async i2cWrite(address, length, buffer) {
      calls.push(`write ${hexOf([address, ...new Uint8Array(buffer.buffer)])}`);
      return { bytesWritten: length, buffer: new ArrayBuffer(0) };
    },
    async i2cRead(address, length) {
      calls.push(`read ${hexOf([address])}`);
      return reply(counting(length));
    },
    async readI2cBlock(address, command, length) {
      calls.push(`block ${hexOf([address])} ${JSON.stringify(command)}`);
      return reply(counting(length));
    },
    ...members,
  };
  return { bus: overBridge(handle), handle, calls };
}

test.each<[object, string[]]>([
  [{}, ['block 40 7', 'write 40 07 01 02']],
  [{ addressWidth: 2 }, ['block 40 [0,7]', 'write 40 00 07 01 02']],
  [{ i2c: { repeatedStart: false } }, ['write 40 07', 'read 40', 'write 40 07 01 02']],
])('the calls for a chip with %j', async (chip, expected) => {
  const { bus, calls } = fakeBridge({ supportsMultiByteDataAddress: true });
  const device = new (define({}, chip))(bus, 0x40);
  await device.writeRegisterAsync(7, await device.readRegisterAsync(7, 2));
  expect(calls).toEqual(expected);
});

test.each<[string, (data: Uint8Array) => unknown]>([
  ['an ArrayBuffer', (data) => data.buffer],
  ['a longer ArrayBuffer', (data) => Uint8Array.of(...data, 9, 9).buffer],
  ['a DataView into a report', (data) => new DataView(Uint8Array.of(9, 9, ...data, 9).buffer, 2)],
  ['a pooled Buffer', (data) => Buffer.from([...data])],
])('the bytes may come in %s', async (_, wrap) => {
  const { bus } = fakeBridge({}, (data) => ({ bytesRead: data.length, buffer: wrap(data) }));
  expect(await bus.readAsync(0x40, 0, 3)).toEqual(bytes('01 02 03'));
});

test.each<[string, (data: Uint8Array) => unknown]>([
  ['short-transfer', (data) => ({ bytesRead: 2, buffer: data })],
  ['short-transfer', (data) => ({ bytesRead: 3, buffer: data.subarray(0, 2) })],
  ['io', () => ({ bytesRead: 4, buffer: counting(4) })],
  ['io', (data) => data],
  ['io', () => undefined],
])('a wrong reply is %s (%#)', async (kind, reply) => {
  await expect(fakeBridge({}, reply).bus.readAsync(0x40, 0, 3)).rejects.toMatchObject({ kind });
});

test('a short write is an error', async () => {
  const { bus } = fakeBridge({ i2cWrite: async () => ({ bytesWritten: 1 }) });
  await expect(bus.writeAsync(0x40, 0, bytes('01'))).rejects.toMatchObject({ kind: 'short-transfer' });
});

test.each<[object, object]>([
  [{}, { addressWidth: 2 }],
  [{ supportsMultiByteDataAddress: true, name: 'TransactionBus(Soft16(serial))' }, { addressWidth: 2 }],
  [{ supportsMultiByteDataAddress: true }, { i2c: { ...DEFAULT_FRAMING.i2c, header: [1, 2, 3] } }],
  [{ readI2cBlock: undefined }, {}],
])('a stop never takes the place of a repeated start (%#)', async (members, framing) => {
  const { bus, calls } = fakeBridge(members);
  const view = bus.forChip!({ ...DEFAULT_FRAMING, ...framing });
  await expect(view.readAsync!(0x40, 0, 1)).rejects.toMatchObject({ kind: 'unsupported' });
  expect(calls).toEqual([]);
});

test.each<[string, object, string]>([
  ['not acked', {}, 'no-ack'],
  ['unknown i2c state ADDRESS_NACK_STOP', {}, 'no-ack'],
  ['No acknowledge', {}, 'no-ack'],
  ['', { errno: 121 }, 'no-ack'],
  ['write failed', {}, 'io'],
  ['no packet came back', {}, 'io'],
])('the error "%s" %j is %s', async (message, members, kind) => {
  const cause = Object.assign(new Error(message), members);
  const { bus } = fakeBridge({ i2cWrite: () => Promise.reject(cause) });
  await expect(bus.writeAsync(0x40, 0, bytes('01'))).rejects.toMatchObject({ kind, cause });
});

test('a bridge gets one call at a time, from every bus on it', async () => {
  const events: string[] = [];
  const { bus, handle } = fakeBridge({
    async i2cWrite() {
      events.push('start');
      await new Promise(setImmediate);
      events.push('end');
    },
  });
  await Promise.all([bus.writeAsync(0x40, 0, bytes('')), overBridge(handle).writeAsync(0x41, 0, bytes(''))]);
  expect(events.join(' ')).toBe('start end start end');
});

test("i2c-bus's own descriptors are not trusted, and none of ours stays open", async () => {
  const { handle, state } = fakeHandle();
  state.owned.add(0x48);
  expect(() => handle.writeByteSync(0x48, 6, 0)).toThrow('EBUSY');
  const bus = overBridge({ bus: () => handle } as any);
  await expect(withRetry(bus).writeAsync(0x48, 6, bytes(''))).rejects.toMatchObject({ kind: 'busy' });
  expect(await bus.readAsync(0x40, 0, 1)).toEqual(bytes('01'));
  expect([state.wire, state.open]).toEqual([['readByte 40 00'], 1]);
  expect(bus.identity).toBe(new I2cBus(handle).identity);
});

test('mistakes are named', () => {
  expect(() => new Device(fakeBridge().handle as any, 0x40)).toThrow(/raw i2c-bus handle.*overBridge/);
  expect(() => overBridge(Promise.resolve() as any)).toThrow(/Await/);
  for (const value of [undefined, null, 1, {}]) expect(() => overBridge(value as any)).toThrow(/is no bridge/);
});
