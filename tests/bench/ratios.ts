import { measure } from 'mitata';
import { verdict } from './verdict';

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median ratio of two jobs' median times, taken in alternating rounds so that drift hits both alike. */
export async function compare(name: string, limit: number, ours: () => unknown, baseline: () => unknown, rounds = 11) {
  const nanoseconds = async (job: () => unknown) => (await measure(job, { min_cpu_time: 1e8 })).p50;
  const pairs: number[][] = [];
  for (let round = 0; round < rounds; round++) pairs.push([await nanoseconds(ours), await nanoseconds(baseline)]);
  const [a, b] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(0));
  verdict(name, median(pairs.map(([x, y]) => x / y)), limit, 'x', `${a} ns against ${b} ns`);
}
