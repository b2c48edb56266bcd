/**
 * Takes whole frames out of an MPU-6050's FIFO, whatever has happened to it. A full FIFO drops its oldest bytes, not
 * frames, and a read that failed takes any number. But the newest byte always ends a frame, so the count tells where
 * the oldest whole frame starts, for as long as nothing is dropped.
 */
import type { Device, FifoPort } from '../index';
import { refusal } from './refusal';

/** The bytes that are read between two looks at the overflow flag. An overflow spoils the piece that it falls in. */
const PIECE = 64;
const FIFO_SIZE = 1024;
/**
 * How often a read is tried. Each try empties part of the FIFO, so all fail only if the chip is faster than the bus.
 */
const TRIES = 8;

/** The part of an `Mpu6050` that this file uses. */
interface FifoChip extends Device {
  readonly fifo: FifoPort;
  readonly fifoCount: number;
  readonly fifoOverflow: boolean;
}

/** Frames that follow one another, with no gap between them. */
export interface TakenFrames {
  frames: Uint8Array[];
  /** Frames were lost before the first. */
  gapBefore: boolean;
  /** Frames were lost after the last. */
  gapAfter: boolean;
}

const hasOverflowed = async (chip: FifoChip): Promise<boolean> =>
  (await chip.readFieldsAsync('fifoOverflow')).fifoOverflow;

/** A count can catch the chip in the middle of a frame, so one that decides where frames start must be confirmed. */
async function settledCount(chip: FifoChip, size: number, isInDoubt: boolean): Promise<number> {
  let remainder = isInDoubt ? NaN : 0;
  for (let tries = 0; tries < TRIES; tries++) {
    const { fifoCount } = await chip.readFieldsAsync('fifoCount');
    if (fifoCount > FIFO_SIZE) break;
    if (fifoCount % size === remainder) return fifoCount;
    remainder = fifoCount % size;
  }
  throw refusal(
    chip,
    'fifoCount',
    'The count fits no frames of these sources. Check the wiring, and await startFifo().',
  );
}

/** Takes the frames of `size` bytes that the FIFO holds, up to the next gap. `isTorn`: the last call lost bytes. */
export async function takeFrames(chip: FifoChip, size: number, isTorn: boolean): Promise<TakenFrames> {
  let gapBefore = (await hasOverflowed(chip)) || isTorn;
  for (let tries = 0; tries < TRIES; tries++, gapBefore = true) {
    const count = await settledCount(chip, size, gapBefore);
    const bytes = new Uint8Array(count);
    let good = 0;
    while (good < count) {
      const piece = await chip.fifo.readAsync(Math.min(PIECE, count - good));
      if (await hasOverflowed(chip)) break;
      bytes.set(piece, good);
      good += piece.length;
    }
    const frames = [];
    for (let at = count % size; at + size <= good; at += size) frames.push(bytes.subarray(at, at + size));
    const gapAfter = good < count;
    if (frames.length > 0 || !gapAfter) return { frames, gapBefore: gapBefore || count % size > 0, gapAfter };
  }
  const message =
    'The FIFO fills faster than the bus and the host empty it. Raise sampleRateDivider, or take fewer sources.';
  throw refusal(chip, 'fifo', message);
}
