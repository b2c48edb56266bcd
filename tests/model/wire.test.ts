// Random calls on random chips with protocols, against a model that sits at the wire and shares no code with the library.
// A failure names its seed, the places concerned and the last frames. MODEL_SEEDS=20000 searches further.
import { someOf } from './random-map';
import { crc } from './wire/framing';
import { run } from './wire/run';
import { FEATURES, range, type Feature } from './wire/sheet';

const SEEDS = Number(process.env.MODEL_SEEDS ?? 60);

/** One report for each promise that some seeds break, so that a common fault hides no rare one. */
async function breachesOf(seeds: number, featuresOf: (seed: number) => Feature[]): Promise<string> {
  const reports = new Map<string, string>();
  for (const seed of range(seeds)) {
    await run(seed, featuresOf(seed)).catch(({ promise, message }) =>
      reports.set(promise, reports.get(promise) ?? message),
    );
  }
  return [...reports.values()].join('\n\n');
}

test("the model's CRCs give the published check values", () => {
  // The SHT3x datasheet's example, and the check value of CRC-8/SMBUS.
  expect(crc([0xbe, 0xef], 0x31, 0xff)).toBe(0x92);
  expect(crc([...Buffer.from('123456789')], 0x07, 0)).toBe(0xf4);
});

test('no frame or value is wrong through protocols, faults, retries and overlapping calls, nor in a replay', async () => {
  expect(await breachesOf(SEEDS, (seed) => someOf(FEATURES, seed))).toBe('');
});

// Features that go wrong only together, on chips too small to hide it. The rarer the meeting, the more chips.
test.each<[Feature[], number]>([
  [['ports'], 2],
  [['blocks', 'overlays', 'ownHeaders'], 15],
  [['blocks', 'overlays', 'checksums'], 15],
  [['spi', 'ownHeaders', 'inheritance'], 10],
  [['spi', 'pipelined', 'fifos', 'counts'], 2],
  [['commands', 'cache', 'raw'], 18],
  [['commands', 'delays', 'faults'], 10],
  [['blocks', 'flips'], 6],
  [['clocks', 'faults'], 28],
  [['counted', 'flips', 'retry'], 6],
  [['writeCycle', 'faults', 'retry'], 8],
  [['writeCycle', 'faults', 'switch'], 6],
  [['writeCycle', 'faults', 'retry', 'switch'], 8],
  [['writeCycle', 'beside'], 4],
  [['cache', 'faults', 'retry', 'recordedOutside'], 6],
  [['fifos', 'checksums', 'flips', 'retry'], 6],
  [['counts', 'checksums', 'flips', 'retry', 'beside'], 15],
])('no frame or value is wrong with %j alone', async (features, chips) => {
  expect(await breachesOf(chips, () => features)).toBe('');
});
