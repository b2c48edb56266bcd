import { Adxl345 } from '../../drivers';
import { MockPin } from '../../testing';
import { behaviour, nearest, words } from '../behaviour';
import { bitTest, byteAt } from './registers';

const [OFSX, POWER_CTL, INT_ENABLE, INT_MAP, INT_SOURCE, DATA_FORMAT] = [0x1e, 0x2d, 0x2e, 0x2f, 0x30, 0x31];
const [DATA, FIFO_CTL, FIFO_STATUS] = [0x32, 0x38, 0x39];
const [SLEEP, MEASURE, JUSTIFY, FULL_RES] = [0x04, 0x08, 0x04, 0x08];
const [OVERRUN, WATERMARK, DATA_READY] = [0x01, 0x02, 0x80];
const [BYPASS, KEEP_OLDEST] = [0, 1];

const G = 9.80665;
const RECORD = 6;
const FIFO_SIZE = 32;
/** The output registers hold one sample more than the FIFO counts. */
const CAPACITY = FIFO_SIZE + 1;

/**
 * ADXL345. While it measures with the FIFO bypassed, its data registers follow the world, and a change in them is new
 * data. Only `sample` fills the FIFO. Taps, activity, free fall and the self-test are left out, so nothing triggers it.
 */
export const adxl345 = behaviour(Adxl345, (chip) => {
  const world = chip.createWorld({ /** In m/s². */ acceleration: { x: 0, y: 0, z: G } });
  const pin = new MockPin();
  const has = bitTest(chip);
  const mode = (): number => byteAt(chip, FIFO_CTL) >> 6;
  /** The samples that have not been read, oldest first. */
  let unread: number[][];
  let wasReplaced: boolean;
  let lastMode: number;

  function convert(): number[] {
    const range = byteAt(chip, DATA_FORMAT) & 3;
    const [bits, stepsPerG] = has(DATA_FORMAT, FULL_RES) ? [10 + range, 256] : [10, 256 >> range];
    const shift = has(DATA_FORMAT, JUSTIFY) ? 16 - bits : 0;
    const offsets = Int8Array.from(chip.get(OFSX, 3));
    return Object.values(world.acceleration).flatMap((value, axis) => {
      const steps = nearest((value / G + offsets[axis]! / 64) * stepsPerG, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1);
      return words(steps << shift).reverse();
    });
  }

  function sample(count: number): void {
    if (count === 0 || !has(POWER_CTL, MEASURE) || has(POWER_CTL, SLEEP)) return;
    const all = unread.concat(new Array<number[]>(count).fill(convert()));
    const room = mode() === BYPASS ? 1 : CAPACITY;
    wasReplaced ||= all.length > room;
    unread = mode() === KEEP_OLDEST ? all.slice(0, room) : all.slice(-room);
  }

  chip.onPowerUp(() => {
    [unread, wasReplaced, lastMode] = [[], false, BYPASS];
    chip.set(POWER_CTL, [0]);
    chip.set(DATA, new Uint8Array(RECORD));
  });
  chip.afterTransfer(({ op, register, data }) => {
    // A read of any data register takes the whole sample.
    if (op !== 'read' || register >= DATA + RECORD || register + data.length <= DATA) return;
    unread.shift();
    wasReplaced = false;
  });
  chip.onChange(() => {
    const isBypassed = mode() === BYPASS;
    if (isBypassed !== (lastMode === BYPASS)) [unread, wasReplaced] = [[], false];
    lastMode = mode();
    if (isBypassed && has(POWER_CTL, MEASURE)) {
      const data = convert();
      if (data.join() !== (unread[0] ?? chip.get(DATA, RECORD)).join()) unread = [data];
    }
    if (unread[0]) chip.set(DATA, unread[0]);
    const entries = isBypassed ? 0 : Math.min(unread.length, FIFO_SIZE);
    const flags =
      (unread.length > 0 && !has(POWER_CTL, SLEEP) ? DATA_READY : 0) |
      (entries >= (byteAt(chip, FIFO_CTL) & 0x1f) ? WATERMARK : 0) |
      (wasReplaced || unread.length === CAPACITY ? OVERRUN : 0);
    chip.set(FIFO_STATUS, [entries]);
    chip.set(INT_SOURCE, [flags]);
    pin.active = has(INT_ENABLE, flags & ~byteAt(chip, INT_MAP));
  });
  return { world, /** INT1, whatever its polarity. */ pin, sample };
});
