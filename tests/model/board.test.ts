// Random calls on random boards whose state moves, against a model that shares no code with the library.
// A failure names its seed and its last traffic. MODEL_SEEDS=20000 searches further.
import { FEATURES, someOf, type Feature } from './random-map';
import { run } from './run';

const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seed);
const SEEDS = Number(process.env.MODEL_SEEDS ?? 90);

test('no bit is wrong through modes, pages, switches, resets, faults and overlapping calls', async () => {
  for (const seed of seeds(SEEDS)) await expect(run(seed, someOf(FEATURES, seed))).resolves.toBeDefined();
});

// Features that go wrong only together, on boards too small to hide it. The rarer the meeting, the more boards.
test.each<[Feature[], number]>([
  [['validWhen', 'flags'], 12],
  [['validWhen', 'cache'], 50],
  [['pages', 'brownOuts', 'retry'], 6],
  [['cache', 'resets', 'writeOnly'], 6],
  [['cache', 'status'], 15],
  [['cache', 'raw'], 80],
  [['counters', 'maxTransfer', 'splits'], 12],
  [['inheritance'], 12],
  [['flags', 'aborts'], 80],
])('no bit is wrong with %j alone', async (features, boards) => {
  for (const seed of seeds(boards)) await expect(run(seed, features)).resolves.toBeDefined();
});

test('synchronous and asynchronous calls send the same traffic', async () => {
  for (const seed of seeds(SEEDS / 3)) {
    const features = someOf(FEATURES, seed).filter((feature) => feature !== 'interleaving' && feature !== 'aborts');
    const [sync, async] = [await run(seed, features, 'sync'), await run(seed, features, 'async')];
    expect({ seed, traffic: async }).toEqual({ seed, traffic: sync });
  }
});
