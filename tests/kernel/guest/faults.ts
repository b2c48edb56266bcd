import { deepStrictEqual as equal, rejects, throws } from 'node:assert';
import { test } from 'node:test';
import { Bits, Chip, Device, I2cBus, register, SpiBus, withRetry } from 'chipreg';
import { bytes } from '../../support/bytes';
import { chipClass, descriptors, failAt, load, onBus, peek, rawI2c, sh, whileBound, wire } from './board';

@Chip({ address: 0x20, pageSelect: { register: 0x7f, lsb: 0, msb: 1 } })
class Paged extends Device {
  @Bits(register(0x10, { page: 2, cache: true }), 0, 3) low!: number;
}

const WHOLE = ['S 20 W 7f Sr 20 R f0 P', 'S 20 W 7f f2 P', 'S 20 W 10 Sr 20 R a0 P', 'S 20 W 10 a5 P'];

for (const style of ['', 'Async']) {
  test(`a fault at each message of a page change and a read-modify-write (${style || 'sync'})`, () =>
    onBus(1, async (bus) => {
      // The transaction that each of the six messages belongs to.
      for (const [message, failed] of [0, 0, 1, 2, 2, 3].entries()) {
        load(0x20, '7f f0', '10 a0');
        const device = new Paged(bus);
        const write = async () => device[`writeFields${style}`]({ low: 5 });
        failAt(message);
        await rejects(write, { name: 'BusError', kind: 'no-ack', field: 'low', register: failed < 2 ? 0x7f : 0x10 });
        const traffic = wire();
        equal([traffic.slice(0, -1), traffic.at(-1)!.endsWith('FAULT P')], [WHOLE.slice(0, failed), true]);
        await write();
        // A missing acknowledge may be a brown-out, so the second try trusts neither page nor cache.
        equal(wire(), WHOLE.with(0, `S 20 W 7f Sr 20 R ${failed < 2 ? 'f0' : 'f2'} P`));
      }
      equal([peek(0x20, '7f', 1), peek(0x20, '10', 1)], ['f2', 'a5']);
    }));

  test(`each errno has its kind, on every path (${style || 'sync'})`, () =>
    onBus(1, async (bus) => {
      const device = new Device(bus, 0x20);
      const paths = [
        () => device[`readRegister${style}`](0),
        () => device[`readRegister${style}`](0, 4),
        () => device[`readRegister${style}`](0, 40),
        () => device[`writeRegister${style}`](0, [1]),
      ];
      const kinds = {
        5: 'io',
        6: 'no-ack',
        11: 'busy',
        16: 'busy',
        71: 'io',
        95: 'unsupported',
        108: 'no-bus',
        110: 'timeout',
        121: 'no-ack',
      };
      for (const [errno, kind] of Object.entries(kinds)) {
        for (const path of paths) {
          failAt(0, Number(errno));
          await rejects(async () => path(), { kind }, `errno ${errno} from ${path}`);
        }
      }
    }));
}

test('an owned address gets nothing, and neither does the general call', () =>
  whileBound('lm75', 'lm75', 0x49, async () => {
    const poisoned = rawI2c().openSync(1);
    throws(() => poisoned.readByteSync(0x49, 0), { code: 'EBUSY' });
    wire();
    throws(() => poisoned.sendByteSync(0x49, 6));
    equal(wire(), ['S 00 W NACK P'], 'i2c-bus alone does reach the general call');

    const before = descriptors();
    for (const open of [
      () => I2cBus.open(1),
      () => new I2cBus(poisoned),
      () => new I2cBus(poisoned.promisifiedBus()),
    ]) {
      using bus = open();
      const owned = { kind: 'busy', message: /kernel driver/ };
      for (const via of [bus, withRetry(bus)]) {
        for (let round = 0; round < 3; round++) {
          throws(() => via.write(0x49, 6, bytes('')), owned);
          for (const length of [1, 2, 40]) throws(() => via.read(0x49, 6, length), owned);
          await Promise.all(
            [via.writeAsync(0x49, 6, bytes('')), via.readAsync(0x49, 6, 1), via.readAsync(0x49, 6, 40)].map((call) =>
              rejects(call, owned),
            ),
          );
        }
      }
      equal([bus.probe(0x49), descriptors()], ['owned', before]);
    }
    equal(wire(), []);
    poisoned.closeSync();

    load(0x49, '00 12 34');
    using forced = I2cBus.open(1, { forceAccess: true });
    equal(
      [forced.probe(0x49), forced.read(0x49, 0, 2), forced.read(0x49, 0, 40).length],
      ['owned', bytes('12 34'), 40],
    );
  }));

test('first calls made at once all reach their chip, each pointer with its read', () =>
  onBus(1, async (bus) => {
    load(0x62, '81 0a 0b 0c');
    const view = new (chipClass({ i2c: { repeatedStart: false } }))(bus, 0x62);
    equal(await Promise.all([1, 2, 3].map((at) => view.readRegisterAsync(at))), ['0a', '0b', '0c'].map(bytes));
    wire();
    await Promise.all([1, 2, 3].map((at) => bus.writeAsync(0x69, at, bytes('00'))));
    equal(wire(), ['S 69 W 01 00 P', 'S 69 W 02 00 P', 'S 69 W 03 00 P']);
  }));

test('a bus that is missing or off limits fails at once', () => {
  throws(() => I2cBus.open(9), { kind: 'no-bus', message: /\/dev\/i2c-9.*Enable I2C/ });
  throws(() => SpiBus.open(9, 0), { kind: 'no-bus' });
  sh('chmod 600 /dev/i2c-1 /dev/spidev0.0');
  process.seteuid!(65534);
  try {
    throws(() => I2cBus.open(1), { kind: 'permission', message: /group/ });
    throws(() => SpiBus.open(0, 0), { kind: 'permission' });
  } finally {
    process.seteuid!(0);
  }
});

test('closing under pending calls is safe, final, and leaks nothing', async () => {
  const before = descriptors();
  for (const [open, length] of [
    [() => I2cBus.open(1), 2],
    [() => I2cBus.open(1), 40],
    [() => SpiBus.open(0, 0), 2],
  ] as const) {
    const bus = open();
    bus.read(0x68, 0, length);
    const pending = [bus.readAsync(0x20, 0, length), bus.readAsync(0x20, 0, length)];
    bus.close();
    bus.close();
    equal(
      await Promise.all(
        pending.map((call) =>
          call.then(
            (data) => data.length,
            (error) => error.kind,
          ),
        ),
      ),
      [length, 'closed'],
    );
    throws(() => bus.read(0x20, 0, 1), { kind: 'closed' });
    equal(descriptors(), before);
  }
  await onBus(1, (bus) => [bus.scan(), throws(() => bus.read(0x11, 0, 40), { kind: 'no-ack' })]);
  equal(descriptors(), before);
});
