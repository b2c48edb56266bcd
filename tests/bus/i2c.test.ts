import { Bits, I2cBus, SpiBus, withRetry } from 'chipreg';
import { packRequest } from '../../src/bus/linux/i2c/combined';
import { bytes, hexOf } from '../support/bytes';
import { define, thrownBy } from '../support/rig';
import { fakeHandle } from './fake-handle';

const noBlocks = ['i2c', 'smbusReadI2cBlock', 'smbusWriteI2cBlock'];
const stopped = { i2c: { repeatedStart: false, burstFlag: 0x80 } };

describe.each(['', 'Async'])('the call for a transfer (%s)', (style) => {
  test.each<[string[], any, number, string[]]>([
    [[], {}, 1, ['readByte 40 00', 'i2cWrite 40 00 01']],
    [[], {}, 3, ['readI2cBlock 40 00', 'i2cWrite 40 00 01 02 03']],
    [[], stopped, 2, ['i2cWrite 40 80', 'i2cRead 40', 'i2cWrite 40 80 01 02']],
    [[], { addressWidth: 0 }, 2, ['i2cRead 40', 'i2cWrite 40 01 02']],
    [['i2c'], {}, 2, ['readI2cBlock 40 00', 'writeI2cBlock 40 00 01 02']],
    [noBlocks, {}, 2, ['readWord 40 00', 'writeWord 40 00 01 02']],
    [noBlocks, stopped, 1, ['sendByte 40 00', 'receiveByte 40', 'writeByte 40 00 01']],
    [noBlocks, { addressWidth: 0 }, 1, ['receiveByte 40', 'sendByte 40 01']],
  ])('without %j, with %j and %i bytes', async (without, chip, length, wire) => {
    const { handle, state } = fakeHandle(without);
    const device = new (define({}, chip))(new I2cBus(handle), 0x40);
    const data = await device[`readRegister${style}`](0, length);
    await device[`writeRegister${style}`](0, data);
    expect([data, state.wire]).toEqual([bytes('01 02 03').slice(0, length), wire]);
  });
});

test.each<[string[], any, number]>([
  [noBlocks, {}, 3],
  [['i2c'], {}, 33],
  [['i2c'], { addressWidth: 2 }, 1],
  [['i2c'], stopped, 2],
  [[], {}, 8193],
])('what adapter %# cannot read is refused before any traffic', (without, chip, length) => {
  const { handle, state } = fakeHandle(without);
  const device = new (define({}, chip))(new I2cBus(handle), 0x40);
  expect([thrownBy(() => device.readRegister(0, length)).kind, state.wire]).toEqual(['unsupported', []]);
});

// The kernel's Documentation/i2c/fault-codes.rst, with the numbers of asm-generic/errno.h.
test.each<[object, string, RegExp]>([
  [{ code: 'ENXIO', errno: 6 }, 'no-ack', /wiring/],
  [{ code: '', errno: 121 }, 'no-ack', /EREMOTEIO/],
  [{ code: 'UNKNOWN', errno: -121 }, 'no-ack', /address/],
  [{ code: 'ENODEV', syscall: 'readByteSync' }, 'no-ack', /wiring/],
  [{ code: 'ENODEV', syscall: 'open' }, 'no-bus', /Enable I2C/],
  [{ code: 'ENOENT' }, 'no-bus', /Enable I2C/],
  [{ code: '', errno: 108 }, 'no-bus', /suspended/],
  [{ code: 'EACCES' }, 'permission', /i2c or spi group/],
  [{ code: 'EAGAIN' }, 'busy', /Another controller/],
  [{ code: 'EBUSY', syscall: 'readByteSync' }, 'busy', /stayed busy/],
  [{ code: 'EBUSY', syscall: 'setAddr' }, 'busy', /kernel driver owns/],
  [{ code: 'ETIMEDOUT' }, 'timeout', /stretches/],
  [{ code: 'ENOTSUP' }, 'unsupported', /adapter/],
  [{ code: 'EPROTO' }, 'io', /pull-ups/],
  [{ code: 'ENOMEM' }, 'io', /raw message/],
])('%j is %s', (system, kind, advice) => {
  const { handle, state } = fakeHandle();
  const device = new (define({ x: Bits(3, 0, 7) }))(new I2cBus(handle), 0x40);
  const cause = (state.error = Object.assign(new Error('raw message'), system));
  expect(thrownBy(() => device.x)).toMatchObject({ kind, cause, field: 'x', message: expect.stringMatching(advice) });
  expect(state.open).toBe(0);
});

test('a transfer that the adapter cuts short is an error', () => {
  const { handle, state } = fakeHandle();
  const bus = new I2cBus(handle);
  state.missing = 1;
  expect([thrownBy(() => bus.read(0x40, 0, 4)).kind, thrownBy(() => bus.write(0x40, 0, bytes('01'))).kind]).toEqual([
    'short-transfer',
    'short-transfer',
  ]);
});

test('nothing goes to the general call, even through a handle that already points there', async () => {
  const { handle, state } = fakeHandle();
  state.owned.add(0x48);
  expect(() => handle.writeByteSync(0x48, 6, 0)).toThrow('EBUSY');
  const bus = withRetry(new I2cBus({ bus: () => handle }));
  expect(thrownBy(() => bus.write(0x48, 6, bytes(''))).kind).toBe('busy');
  await expect(bus.writeAsync(0x48, 6, bytes(''))).rejects.toMatchObject({ kind: 'busy' });
  expect(() => bus.write(0, 6, bytes(''))).toThrow(/0x01 to 0x7f/);
  expect(state.wire).toEqual([]);
});

test('closing lets the transfer in flight finish, and refuses the rest', async () => {
  const { handle, state } = fakeHandle();
  const bus = new I2cBus(handle);
  const pending = [bus.readAsync(0x40, 0, 1), bus.readAsync(0x40, 1, 1)];
  expect(bus.read(0x40, 0, 1)).toEqual(bytes('01'));
  bus[Symbol.dispose]();
  expect(await Promise.allSettled(pending)).toMatchObject([{ value: bytes('01') }, { reason: { kind: 'closed' } }]);
  expect([thrownBy(() => bus.read(0x40, 0, 1)).kind, state.open]).toEqual(['closed', 0]);
});

test('scan does not fall back on a probe that is unsafe', () => {
  const { handle, state } = fakeHandle(['smbusReceiveByte']);
  expect([thrownBy(() => new I2cBus(handle).scan(0x50, 0x5f)).kind, state.wire]).toEqual(['unsupported', []]);
});

test('bad arguments are named', () => {
  expect(() => new I2cBus(1 as any)).toThrow(/I2cBus.open\(1\)/);
  expect(() => I2cBus.open('1' as any)).toThrow(/bus number/);
  expect(() => I2cBus.open(1, { force: true } as any)).toThrow(/forceAccess/);
  expect(() => SpiBus.open(0, 0, { mode: 4 as any })).toThrow(/mode/);
});

// Offsets as GCC lays out <linux/i2c.h> and <linux/i2c-dev.h> for 32-bit and for 64-bit ARM.
test.each([
  [4, '08 00 00 f0 02 00 00 00', '33 00 00 00 02 00 00 00 20 00 00 f0', '33 00 01 00 2c 01 00 00 22 00 00 f0'],
  [
    8,
    '10 00 00 f0 00 00 00 00 02 00 00 00 00 00 00 00',
    '33 00 00 00 02 00 00 00 30 00 00 f0 00 00 00 00',
    '33 00 01 00 2c 01 00 00 32 00 00 f0 00 00 00 00',
  ],
])('an I2C_RDWR request with pointers of %i bytes', (wordSize, header, write, read) => {
  const { memory, data } = packRequest(wordSize, () => 0xf0000000n, { address: 0x33, sent: [0x24, 0x00], length: 300 });
  expect([hexOf(memory.subarray(0, -300)), data.length]).toEqual([`${header} ${write} ${read} 24 00`, 300]);
});
