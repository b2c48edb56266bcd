import { Split } from 'chipreg';
import { define, rig } from '../support/rig';

const splitAt = (high: number, low: number, order) =>
  Split(
    [
      [high, 0, 7],
      [low, 0, 7],
    ],
    { order },
  );

describe.each([
  ['register', 1, 0, 'low-first'],
  ['byte', 1, 0, 'low-first'],
  ['byte', 0, 1, 'low-first'],
  ['register', 1, 0, undefined],
] as const)('by %s, a split from %i down to %i with order %s', (addressing, high, low, order) => {
  const driver = define({ count: splitAt(high, low, order) }, { addressing });

  test('gives queued values whole', () => {
    const { chip, device } = rig(driver);
    chip.queue('count', [0x01ff, 0x0200, 0x0301]);
    expect([device.count, device.count, device.count, device.count]).toEqual([0x01ff, 0x0200, 0x0301, 0x0301]);
  });

  test('gives what a read hook sets whole', () => {
    const { chip, device } = rig(driver);
    chip.onRead('count', () => (chip.fields.count += 0x0101));
    expect([device.count, device.count]).toEqual([0x0101, 0x0202]);
  });
});
