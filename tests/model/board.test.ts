// Random calls on random boards whose state moves, against a model that shares no code with the library.
// A failure names its seed and its last traffic. MODEL_SEEDS=20000 searches further.
import { featuresOf, run } from './run';

const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seed);
const SEEDS = Number(process.env.MODEL_SEEDS ?? 150);

test('no bit is wrong through modes, pages, switches, resets, faults and overlapping calls', async () => {
  for (const seed of seeds(SEEDS)) await expect(run(seed, featuresOf(seed))).resolves.toBeDefined();
});

test('synchronous and asynchronous calls send the same traffic', async () => {
  for (const seed of seeds(SEEDS / 5)) {
    const features = featuresOf(seed).filter((feature) => feature !== 'interleaving' && feature !== 'aborts');
    const [sync, async] = [await run(seed, features, 'sync'), await run(seed, features, 'async')];
    expect({ seed, traffic: async }).toEqual({ seed, traffic: sync });
  }
});
