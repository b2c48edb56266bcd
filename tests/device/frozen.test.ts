import { Bit, Bits, Block, FrozenBy, Overlay } from 'chipreg';
import { Pcf8523 } from 'chipreg/drivers';
import { define, rig } from '../support/rig';

// The PCF8523's STOP is bit 5 of register 0, and its OS flag is bit 7 of the seconds at register 3.
const [LOST, KEPT] = ['d9 00 12 20 00 12 26', '59 00 12 20 00 12 26'];
const writesOf = (traffic: string[]) => traffic.filter((line) => line.startsWith('W'));
const orders = (stopped: boolean) => [
  { stopped, lostPower: false },
  { lostPower: false, stopped },
];

describe.each(['writeFields', 'writeFieldsAsync'])('@FrozenBy in %s', (method) => {
  test.each(orders(false))('%j starts the clock only after the time is back', async (values) => {
    const running = rig(Pcf8523, { 3: LOST });
    await running.device[method](values);
    expect(writesOf(running.wire())).toEqual(['W 00: 20', `W 03: ${KEPT}`, 'W 00: 00']);

    const stopped = rig(Pcf8523, { 0: '20', 3: LOST });
    await stopped.device[method](values);
    expect(stopped.wire().slice(1)).toEqual([`R 03: ${LOST}`, `W 03: ${KEPT}`, 'R 00: 20', 'W 00: 00']);
  });

  test('a call that leaves the clock stopped keeps the order named, between calls that do not', async () => {
    const { device, wire } = rig(Pcf8523, { 0: '20', 3: LOST });
    await device[method]({ stopped: true, lostPower: false });
    expect(writesOf(wire())).toEqual(['W 00: 20', `W 03: ${KEPT}`]);
    await device[method]({ stopped: false, lostPower: false });
    expect(writesOf(wire())).toEqual([`W 03: ${KEPT}`, 'W 00: 00']);
  });

  test.each([{ lostPower: false }, ...orders(false)])('no one fault in %j leaves the clock stopped', async (values) => {
    for (let after = 0; after < 7; after++) {
      const { bus, chip, device } = rig(Pcf8523, { 3: LOST });
      bus.failNext('io', { after });
      await expect((async () => device[method](values))()).rejects.toMatchObject({ kind: 'io' });
      expect([after, chip.fields.stopped]).toEqual([after, false]);
    }
  });

  test.each([
    [0x01, ['W 00: 80', 'W 01: 13 34', 'W 00: 01']],
    [0x81, ['W 00: 80', 'W 00: 81', 'W 01: 13 34']],
  ])('an overlay that assigns the freezing bit, as %i does, has the last word', async (control, expected) => {
    const fields = {
      halt: Bit(0, 7),
      control: [Overlay, Bits(0, 0, 7)],
      count: Block(1, 2),
      flag: [Overlay, FrozenBy('halt', true), Bit(1, 0)],
    };
    const { device, wire } = rig(define(fields, { addressing: 'byte' }), { 1: '12 34' });
    await device[method]({ control, flag: true });
    expect(writesOf(wire())).toEqual(expected);
  });
});
