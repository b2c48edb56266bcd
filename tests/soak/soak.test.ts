// A simulated month of every shipped driver under `supervise`, with a fault every few runs. A failure names its seed and
// the last events. SOAK_SEEDS=100 searches further.
import { supervise } from 'chipreg';
import * as drivers from 'chipreg/drivers';
import { Line } from './line';
import { month, RUNS } from './month';
import { MODELS } from './programs/models';
import { OTHERS } from './programs/others';
import { SENSORS } from './programs/sensors';

const SEEDS = Number(process.env.SOAK_SEEDS ?? 1);
const PROGRAMS = [...SENSORS, ...OTHERS, ...MODELS];
const named = (name: string) => PROGRAMS.find((program) => program.name === name)!;

test('every shipped driver has a program', () => {
  const soaked = PROGRAMS.map(({ chip, device, isSpi }) => device(new Line(chip(), !!isSpi).bus).constructor.name);
  expect(new Set(soaked)).toEqual(new Set(Object.keys(drivers)));
});

test.each(PROGRAMS)('$name keeps every promise for a month', async (program) => {
  const struck = new Set<string>();
  let assignedAway = 0;
  for (let seed = 0; seed < SEEDS; seed++) {
    const { breaches, totals, mishaps } = await month(program, seed);
    expect([...breaches.values()].join('\n\n')).toBe('');
    expect(totals.readings).toBeGreaterThan(RUNS / 10);
    for (const event of mishaps.struck) struck.add(event);
    assignedAway += totals.assignedAway;
  }
  const faults = [
    'brownOut',
    'unplugged',
    'unpowered',
    'zeros',
    'ones',
    ...(program.intrusions ? ['otherProgram'] : []),
  ];
  expect(struck).toEqual(new Set([...faults, 'in a run', 'between runs']));
  if (program.controls) expect(assignedAway).toBeGreaterThan(0);
});

describe('the soak fails', () => {
  const broken = async (name: string, supervisor: (device: any, setUp: any) => any) => [
    ...(await month(named(name), 0, supervisor)).breaches.keys(),
  ];

  test('a plain loop, for its readings and settings', async () => {
    const plainLoop = (device, setUp) => ({
      async *readings(job) {
        for (await setUp(device); ;)
          yield await job(device).then(
            (value) => ({ value }),
            (error) => ({ error }),
          );
      },
    });
    expect(await broken('Mcp23017', plainLoop)).toEqual(expect.arrayContaining(['reading', 'setting']));
  });

  test('a supervisor that sets up after each failed run, for its restores', async () => {
    const eager = (device, setUp) => ({
      async *readings(job, options) {
        for await (const item of supervise(device, setUp).readings(job, options)) {
          yield item;
          if (item.error) await setUp(device).catch(() => {});
        }
      },
    });
    expect(await broken('LidarLiteV3', eager)).toContain('restore');
  });

  test('a supervisor that writes back what it last read, for its outputs', async () => {
    const nostalgic = (device, setUp) => ({
      async *readings(job, options) {
        let last: boolean | undefined;
        const jobOnLast = async () => {
          if (last !== undefined) device.output[2] = last;
          const value = await job(device);
          last = device.output[2];
          return value;
        };
        yield* supervise(device, setUp).readings(jobOnLast, options);
      },
    });
    expect(await broken('Mcp23017', nostalgic)).toContain('output');
  });
});
