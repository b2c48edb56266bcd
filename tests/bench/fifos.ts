/**
 * Streams from a FIFO under `supervise`, in real time, and counts the samples that never arrive. Each transfer holds the
 * thread for as long as its bits take. A FIFO is all the slack there is, so a machine that keeps this process waiting for
 * longer than it lasts loses samples: the load is printed with each figure. To tell that from a slow driver, a second
 * pass is on a virtual clock, which stands still while Linux keeps this thread waiting for a core.
 */
import { existsSync, openSync, readSync } from 'node:fs';
import { availableParallelism, loadavg } from 'node:os';
import { overI2c, overSpi, supervise, type Reading } from 'chipreg';
import { Adxl345, Mpu6050, type Vector3 } from 'chipreg/drivers';
import { numberOf, SamplingAdxl345, SamplingMpu6050, type Clock } from '../support/sampling-chips';
import { verdict } from './verdict';

const SECONDS = 10;

const cell = new Int32Array(new SharedArrayBuffer(4));
const clockOf = (now: () => number): Clock => ({
  now,
  until(time) {
    // A sleep overshoots by about 0.1 ms, so the end is spun.
    const left = time - now();
    if (left > 0.2) Atomics.wait(cell, 0, 0, left - 0.1);
    while (now() < time);
  },
});

const SCHEDSTAT = '/proc/thread-self/schedstat';

/** Real time, less the time on the run queue: the file's second figure, in nanoseconds. */
function uncontended() {
  const [file, buffer] = [openSync(SCHEDSTAT, 'r'), Buffer.alloc(80)];
  const queued = () => Number(buffer.toString('latin1', 0, readSync(file, buffer, 0, 80, 0)).split(' ')[1]) / 1e6;
  let [checkedAt, offset] = [performance.now(), queued()];
  return function now(): number {
    const time = performance.now();
    if (time - checkedAt < 0.2) return time - offset;
    [checkedAt, offset] = [time, queued()];
    return now();
  };
}

type Batches = AsyncIterable<Reading<{ acceleration?: Vector3; afterGap?: true }[]>>;

async function follow(name: string, hertz: number, stepsPerG: number, chip: { fullest: number }, batches: Batches) {
  let [next, lost, misreported, errors] = [0, 0, 0, 0];
  for await (const { value = [], error } of batches) {
    if (error) console.error(error.message);
    if (error && ++errors > 20) throw error;
    for (const { acceleration, afterGap = false } of value) {
      const n = numberOf(acceleration!, stepsPerG);
      if (n < next) throw new Error(`Sample ${n} came twice.`);
      if (afterGap !== n > next) misreported++;
      [lost, next] = [lost + n - next, n + 1];
    }
    if (next >= hertz * SECONDS) break;
  }
  const load = `load ${loadavg()[0].toFixed(1)} on ${availableParallelism()} cores`;
  verdict(`${name}: lost`, lost, 0, '', `of ${next}; the FIFO held up to ${chip.fullest}; ${load}`);
  verdict(`${name}: wrong marks`, misreported, 0, '');
}

function mpu6050(label: string, clock: Clock) {
  const chip = new SamplingMpu6050(clock);
  const imu = supervise(new Mpu6050(overI2c(chip)), async (device) => {
    await device.wake({ reset: true });
    await device.writeFieldsAsync({ accelerometerRange: 8, bandwidth: 184, sampleRateDivider: 0 });
    await device.startFifo({ sources: 'accelerometer' });
  });
  const batches = imu.readings((device) => device.readFifoWithGaps(), { everyMs: 10 });
  return follow(`Mpu6050, 1 kHz, ${label}`, 1000, 4096, chip, batches);
}

function adxl345(label: string, clock: Clock) {
  const chip = new SamplingAdxl345(clock);
  const sensor = supervise(new Adxl345(overSpi(chip)), async (device) => {
    await device.wake({ reset: true });
    await device.writeFieldsAsync({ range: 16, dataRate: 3200 });
    await device.startFifo();
  });
  const batches = sensor.readings((device) => device.readFifoWithGaps(), { everyMs: 2 });
  return follow(`Adxl345, 3.2 kHz, ${label}`, 3200, 256, chip, batches);
}

async function main() {
  for (const run of [mpu6050, adxl345]) {
    await run(
      'real time',
      clockOf(() => performance.now()),
    );
    if (existsSync(SCHEDSTAT)) await run('virtual clock', clockOf(uncontended()));
  }
}

main();
