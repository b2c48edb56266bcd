import { Pca9685 } from '../../drivers';
import { behaviour } from '../behaviour';
import { between } from '../world';
import { byteAt, scatter, walk } from './registers';

const [MODE1, SUBADR1, LED0, LAST_LED, ALL_LED, PRE_SCALE] = [0x00, 0x02, 0x06, 0x45, 0xfa, 0xfe];
const [RESTART, EXTCLK, AI, SLEEP] = [0x80, 0x40, 0x20, 0x10];
const STEPS = 4096;
const CHANNELS = Array.from({ length: 16 }, (_, n) => LED0 + 4 * n);

/** PCA9685. It answers at its own address only, and its OE pin is low. */
export const pca9685 = behaviour(Pca9685, (chip) => {
  const has = (bits: number): boolean => (byteAt(chip, MODE1) & bits) !== 0;
  /** Sleep has stopped outputs that were running, which is what RESTART reads. */
  let isStopped: boolean;
  let earlierMode: number;
  /** The register that each byte of the present transfer reaches. */
  let reached: number[] = [];

  function dutyAt(channel: number): number {
    const [on, off] = [channel, channel + 2].map((at) => byteAt(chip, at) | (byteAt(chip, at + 1) << 8));
    if (off! & STEPS) return 0;
    return on! & STEPS ? 1 : ((off! - on!) & (STEPS - 1)) / STEPS;
  }

  const world = chip.createWorld(
    {
      /** The clock in use, internal or external, in Hz. */
      clockHz: 25e6,
      /** Of all outputs, in Hz. It is 0 while the chip sleeps. */
      get frequency(): number {
        return has(SLEEP) ? 0 : this.clockHz / STEPS / (byteAt(chip, PRE_SCALE) + 1);
      },
      /** The part of a period for which each output is on, whatever its polarity. */
      get dutyCycle(): readonly number[] {
        return CHANNELS.map((channel) => (has(SLEEP) || isStopped ? 0 : dutyAt(channel)));
      },
      /** The same, in seconds. */
      get pulseWidth(): readonly number[] {
        return this.dutyCycle.map((part) => part && part / this.frequency);
      },
    },
    { clockHz: between(1, 50e6) },
  );

  function followWrite(address: number, byte: number): void {
    const wasAsleep = (earlierMode & SLEEP) !== 0;
    if (address === MODE1 && !wasAsleep) {
      if (byte & SLEEP) isStopped = CHANNELS.some((channel) => dutyAt(channel) > 0);
      else if (byte & RESTART) isStopped = false;
    }
    const isForAll = address >= ALL_LED && address < PRE_SCALE;
    if (isForAll) {
      for (const channel of CHANNELS) chip.set(channel + address - ALL_LED, [byte]);
      chip.set(address, [0]);
    }
    // A write to any output restarts them all, if the clock runs.
    if ((isForAll || (address >= LED0 && address <= LAST_LED)) && !has(SLEEP)) isStopped = false;
  }

  chip.onPowerUp(() => {
    [isStopped, earlierMode] = [false, 0x11];
    chip.set(MODE1, [earlierMode]);
    chip.set(SUBADR1, [0xe2, 0xe4, 0xe8, 0xe0]);
  });
  chip.onTransfer((transfer, pass) => {
    // A write that starts with MODE1 goes on as its first byte says.
    const setsMode = transfer.op === 'write' && transfer.register === MODE1;
    const advances = setsMode ? transfer.data[0]! & AI : has(AI);
    reached = walk(transfer, (at) => (!advances ? at : at === LAST_LED || at >= PRE_SCALE ? MODE1 : at + 1));
    return scatter(transfer, pass, reached);
  });
  chip.afterTransfer(({ op, data }) => {
    if (op === 'write') reached.forEach((address, i) => followWrite(address, data[i]!));
  });
  chip.onChange(() => {
    earlierMode = (byteAt(chip, MODE1) & ~RESTART) | (earlierMode & EXTCLK) | (isStopped ? RESTART : 0);
    chip.set(MODE1, [earlierMode]);
    chip.set(PRE_SCALE, [Math.max(3, byteAt(chip, PRE_SCALE))]);
  });
  return { world };
});
