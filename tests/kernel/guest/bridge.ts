import { deepStrictEqual as equal, rejects } from 'node:assert';
import { test } from 'node:test';
import { overBridge, withRetry } from 'chipreg';
import { bytes, hexOf } from '../../support/bytes';
import { chipClass, descriptors, rawI2c, whileBound, wire } from './board';

/** i2c-bus's promise methods and nothing else of it, as a bridge has them. */
const methodsOf = (handle) =>
  Object.fromEntries(['i2cRead', 'i2cWrite', 'readI2cBlock'].map((name) => [name, handle[name].bind(handle)])) as any;

for (const [name, dress] of [
  ["i2c-bus's promise handle", (handle) => handle],
  ['its methods alone', methodsOf],
] as const) {
  test(`overBridge on ${name}`, async () => {
    const before = descriptors();
    const handle = await rawI2c().openPromisified(1);
    const bus = overBridge(dress(handle));
    wire();
    await bus.writeAsync(0x69, 0x10, bytes('0a 0b 0c'));
    const stopped = new (chipClass({ i2c: { repeatedStart: false } }))(bus, 0x69);
    equal([await bus.readAsync(0x69, 0x10, 3), await stopped.readRegisterAsync(0x11, 2)].map(hexOf), [
      '0a 0b 0c',
      '0b 0c',
    ]);
    await rejects(bus.readAsync(0x11, 0, 1), { kind: 'no-ack' });
    equal(wire(), [
      'S 69 W 10 0a 0b 0c P',
      'S 69 W 10 Sr 69 R 0a 0b 0c P',
      'S 69 W 11 P',
      'S 69 R 0b 0c P',
      'S 11 W NACK P',
    ]);
    await handle.close();
    equal(descriptors(), before);
  });
}

test("overBridge sends nothing to the general call, even through i2c-bus's unbound descriptor", () =>
  whileBound('lm75', 'lm75', 0x49, async () => {
    const handle = await rawI2c().openPromisified(1);
    await rejects(handle.readByte(0x49, 0), { code: 'EBUSY' });
    wire();
    await rejects(withRetry(overBridge(handle)).writeAsync(0x49, 6, bytes('')), { message: /kernel driver/ });
    equal(wire(), []);
    await handle.close();
  }));
