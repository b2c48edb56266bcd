// What a supervisor costs over time, against the built package. Every figure is a ratio from this one run.
import { Bits, Chip, ChipError, Device, overI2c, register, supervise } from 'chipreg';
import { Mcp23017 } from 'chipreg/drivers';
import { MockPin } from 'chipreg/testing';
import { verdict } from '../bench/verdict';
import { generator } from '../model/random-map';
import { Mcp23017Chip } from './chips/outputs';
import { onFakeClock, pendingTimers, sleep } from './clock';
import { Line } from './line';
import { Mishaps } from './mishaps';

const [SHORT, LONG] = [5000, 50_000];

function heapUsed(): number {
  gc!();
  gc!();
  return process.memoryUsage().heapUsed;
}

/** One supervisor, pin and signal last throughout, while streams on them end in each way and begin again. */
async function measureHeap(): Promise<void> {
  const random = generator(1, 0);
  const chip = new Mcp23017Chip();
  chip.powerOn();
  const line = new Line(chip, false);
  const mishaps = new Mishaps(random, line, chip, [[[0x14, 0xff]]], () => {});
  line.onTransfer = () => mishaps.atEdge();
  const [pin, lifetime] = [new MockPin(), new AbortController()];
  const supervisor = supervise(new Mcp23017(line.bus, 0x20), async (device) => {
    await device.init();
    device.isInput[0] = false;
  });
  const job = async (device: Mcp23017) => {
    pin.active = random(4) === 0;
    device.output[random(8)] = random(2) === 0;
    if (random(10) === 0) await device.waitFor('invertInput[9]', true, { pin, timeoutMs: 2, signal: lifetime.signal });
    return device.readInterrupts();
  };
  const counts = { runs: 0, failures: 0, aborts: 0 };

  async function runUntil(runs: number): Promise<number> {
    while (counts.runs < runs) {
      const own = random(2) === 0 ? new AbortController() : undefined;
      if (own) void sleep(random(20_000)).then(() => (counts.aborts++, own.abort()));
      for await (const { error } of supervisor.readings(job, { pin, signal: (own ?? lifetime).signal })) {
        counts.runs++;
        if (error instanceof ChipError) counts.failures++;
        mishaps.betweenRuns();
        if (random(3) === 0) void sleep(random(900)).then(() => (pin.active = true));
        if (!own && random(20) === 0) break;
      }
    }
    await sleep(60_000);
    return heapUsed();
  }

  const short = await runUntil(SHORT);
  const long = await runUntil(LONG);
  const detail = `${((long - short) / (LONG - SHORT)).toFixed(1)} B a run; ${counts.failures} failures, ${counts.aborts} aborts`;
  verdict(`heap after ${LONG} runs / after ${SHORT}`, long / short, 1.1, 'x', detail);
  verdict('timers left', pendingTimers(), 0, '');
}

@Chip({ address: 0x40 })
class Sensor extends Device {
  @Bits(0x01, 0, 3) gain!: number;
  @Bits(0x01, 4, 7) rate!: number;
  @Bits(0x08, 0, 7) threshold!: number;
  @Bits(register(0x10, { cache: true }), 0, 7) trim!: number;
  @Bits(0x20, 0, 7) sample!: number;
}

/** A steady run may add two reads of the kept registers, and those that refill the cache. */
async function measureTraffic(): Promise<void> {
  const memory = new Uint8Array(256);
  let traffic = { reads: 0, writes: 0 };
  const bus = overI2c({
    transfer(_, out, length) {
      traffic[length > 0 ? 'reads' : 'writes']++;
      memory.set(out.subarray(1), out[0]);
      return memory.slice(out[0], out[0] + length);
    },
  });
  const trafficOf = async (action: () => Promise<unknown>) => {
    await action();
    traffic = { reads: 0, writes: 0 };
    for (let i = 0; i < 100; i++) await action();
    return { ...traffic };
  };
  const job = (device: Sensor) => device.readFieldsAsync('sample', 'trim');
  const plain = new Sensor(bus);
  const supervisor = supervise(new Sensor(bus), (device) =>
    device.writeFieldsAsync({ gain: 2, rate: 5, threshold: 9 }),
  );

  const kept = await trafficOf(() => plain.readFieldsAsync('gain', 'rate', 'threshold'));
  const uncached = await trafficOf(() => (plain.invalidateCache(), job(plain)));
  const steady = await trafficOf(() => supervisor.run(job));
  verdict('steady run / (uncached job + 2 kept reads)', steady.reads / (uncached.reads + 2 * kept.reads), 1);
  verdict('writes in a steady run', steady.writes / 100, 0, '');
}

void measureTraffic().then(() => onFakeClock(measureHeap));
