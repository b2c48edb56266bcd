import { deepStrictEqual as equal, ok, rejects, throws } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Bits, Chip, Device, GpioPin, ReadOnly, supervise, type Pin } from 'chipreg';
import { descriptors, load, onBus, sh, wire } from './board';

// Line n of the chip bench-header, gpiochip1, is named GPIO1n.
const DRIVE = '/sys/module/benchpins/parameters/drive';
/** Takes a line through some levels: 0, 1, or z for undriven. */
const drive = (offset: number, levels: string) => writeFileSync(DRIVE, `${offset} ${levels}`);
const LOAD = `const { GpioPin } = require(${JSON.stringify(require.resolve('chipreg'))});`;

/** Whether a wait ends within a time. If not, it is aborted. */
async function wakes(pin: Pin, ms = 150) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort('quiet'), ms);
  try {
    await pin.whenActive(controller.signal);
    return true;
  } catch (error) {
    equal(error, 'quiet');
    return false;
  } finally {
    clearTimeout(timer);
    equal(getEventListeners(controller.signal, 'abort'), []);
  }
}

function pinTest(name: string, job: () => unknown) {
  test(name, { timeout: 120_000 }, async () => {
    for (let offset = 0; offset < 8; offset++) drive(offset, '0');
    await job();
  });
}

pinTest('a line is found by name, or by offset on a chip however that is named', async () => {
  symlinkSync('gpiochip1', '/dev/gpiochip4');
  try {
    const chips = [1, 4, 'gpiochip1', '/dev/gpiochip4', 'bench-header'];
    for (const [line, chip] of [['GPIO17'], ['GPIO17', 1], ...chips.map((chip) => [7, chip])]) {
      using pin = GpioPin.open(line, { chip });
      const wait = pin.whenActive();
      drive(7, '10');
      await wait;
      drive(6, '10');
      equal(await wakes(pin), false);
    }
  } finally {
    rmSync('/dev/gpiochip4');
  }
});

pinTest('an offset needs no chip where there is only one', async () => {
  renameSync('/dev/gpiochip0', '/dev/hidden');
  try {
    using pin = GpioPin.open(3);
    drive(3, '1');
    equal(await wakes(pin), true);
  } finally {
    renameSync('/dev/hidden', '/dev/gpiochip0');
  }
});

for (const [activeLow, idle, active] of [
  [false, '0', '1'],
  [true, '1', '0'],
] as const) {
  pinTest(`levels, and pulses between two waits (activeLow: ${activeLow})`, async () => {
    drive(7, active);
    using pin = GpioPin.open('GPIO17', { activeLow });
    equal([await wakes(pin), await wakes(pin)], [true, true], 'active from before it was opened');
    drive(7, idle);
    equal(await wakes(pin), false, 'released');
    drive(7, active + idle);
    await sleep(50);
    await rejects(pin.whenActive(AbortSignal.abort('early')), (reason) => reason === 'early');
    equal([await wakes(pin), await wakes(pin)], [true, false], 'a pulse');

    const controller = new AbortController();
    const wait = pin.whenActive(controller.signal);
    drive(7, active + idle);
    controller.abort();
    await rejects(wait, { name: 'AbortError' });
    await sleep(50);
    equal([await wakes(pin), await wakes(pin)], [true, false], 'a pulse under a wait that was aborted');

    for (let i = 0; i < 200; i++) {
      drive(7, active + idle);
      await sleep(1);
    }
    await sleep(50);
    equal([await wakes(pin), await wakes(pin)], [true, false], "more pulses than the kernel's queue holds");
  });
}

pinTest('pull sets the level of a line that nothing drives', async () => {
  drive(7, 'z');
  const levels: boolean[] = [];
  for (const pull of ['up', undefined, 'down', 'up', 'none'] as const) {
    using pin = GpioPin.open('GPIO17', { pull });
    levels.push(await wakes(pin));
  }
  equal(levels, [true, true, false, true, false]);
});

pinTest('debounceMs drops bounces, and delays a level that lasts', async () => {
  using pin = GpioPin.open('GPIO17', { debounceMs: 200 });
  drive(7, '101010');
  equal(await wakes(pin, 500), false);
  const start = performance.now();
  drive(7, '10101');
  await pin.whenActive();
  const ms = performance.now() - start;
  ok(ms >= 195, `it woke after ${ms} ms`);
});

pinTest('a line that is missing, ambiguous, busy, unfit or off limits fails at once, and leaks nothing', () => {
  using held = GpioPin.open('GPIO17');
  void held;
  const before = descriptors();
  const busy = { kind: 'busy', message: new RegExp(`in use by .chipreg \\(pid ${process.pid}\\).*Close that pin`) };
  for (const [line, chip, error] of [
    ['GPIO99', undefined, { kind: 'no-bus', message: /GPIO99.*bench-header.*gpioinfo/ }],
    ['GPIO16', 0, { kind: 'no-bus', message: /GPIO16.*bench-plain/ }],
    ['7', undefined, { kind: 'no-bus', message: /as a number/ }],
    [9, 1, { kind: 'no-bus', message: /has 9 lines/ }],
    [0, 7, { kind: 'no-bus', message: /no GPIO chip 7.*bench-plain.*bench-header/ }],
    [0, '/dev/null', { kind: 'no-bus', message: /no GPIO chip/ }],
    [7, undefined, { name: 'DefinitionError', message: /bench-plain.*bench-header.*option chip/ }],
    ['TWIN', undefined, { name: 'DefinitionError', message: /line 1 of .*gpiochip0.*line 8 of .*gpiochip1/ }],
    ['NO_IRQ', undefined, { kind: 'unsupported', message: /no interrupt/ }],
    ['GPIO17', undefined, busy],
    [7, 1, busy],
  ] as const) {
    throws(() => GpioPin.open(line, { chip }), error);
  }

  const asNobody = (modes: string, job: () => void) => {
    sh(`chmod 600 /dev/gpiochip*; ${modes}`);
    process.seteuid!(65534);
    try {
      job();
    } finally {
      process.seteuid!(0);
    }
  };
  const forbidden = { kind: 'permission', message: /gpiochip.*gpio group/ };
  asNobody('', () => {
    throws(() => GpioPin.open('GPIO16'), forbidden);
    throws(() => GpioPin.open(6, { chip: 'bench-header' }), forbidden);
  });
  asNobody('chmod 666 /dev/gpiochip1', () => {
    GpioPin.open('GPIO16').close();
    throws(() => GpioPin.open(6), forbidden);
  });
  equal(descriptors(), before);
});

pinTest('eight waiting pins cost no wake-up and no thread, and leave async transfers alone', () =>
  onBus(1, async (bus) => {
    const status = (name: string) =>
      Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(readFileSync('/proc/self/status', 'utf8'))![1]);
    load(0x20, '00 5a');
    await bus.readAsync(0x20, 0, 1);
    const threads = status('Threads');
    const pins = Array.from({ length: 8 }, (_, offset) => GpioPin.open(offset, { chip: 1 }));
    try {
      const woken: number[] = [];
      const waits = pins.map((pin, offset) => pin.whenActive().then(() => woken.push(offset)));
      for (let i = 0; i < 50; i++) equal((await bus.readAsync(0x20, 0, 1))[0], 0x5a);

      // A timer that polled would wake the thread often, and a spin would never let it rest.
      const [sleeps, use] = [status('voluntary_ctxt_switches'), performance.eventLoopUtilization()];
      await sleep(2000);
      const { utilization } = performance.eventLoopUtilization(use);
      const wakeUps = status('voluntary_ctxt_switches') - sleeps;
      ok(utilization < 0.2 && wakeUps < 20, `${wakeUps} wake-ups, and busy for ${utilization} of the time`);
      equal([status('Threads'), woken], [threads, []]);

      const order = [5, 0, 7, 2, 1, 6, 3, 4];
      for (const offset of order) {
        drive(offset, '10');
        await waits[offset];
      }
      equal(woken, order);
    } finally {
      for (const pin of pins) pin.close();
    }
  }),
);

pinTest('closing rejects waits, frees the line, and leaks nothing', async () => {
  const before = descriptors();
  for (let round = 0; round < 20; round++) {
    const pin = GpioPin.open('GPIO17');
    const waits = [pin.whenActive(), pin.whenActive()];
    if (round % 2) await nextTurn();
    drive(7, '10');
    pin.close();
    pin.close();
    await Promise.all([...waits, pin.whenActive()].map((wait) => rejects(wait, { name: 'BusError', kind: 'closed' })));
  }
  equal(descriptors(), before);
});

pinTest('a pending wait keeps a process alive; an idle, aborted or closed pin lets it end', () => {
  const run = (script: string) =>
    execFileSync(process.execPath, ['-e', LOAD + script], { encoding: 'utf8', timeout: 50_000 });
  const script = `
    const [idle, aborted, closed, pin] = [0, 1, 2, 3].map((offset) => GpioPin.open(offset, { chip: 1 }));
    aborted.whenActive(AbortSignal.timeout(1)).catch(() => {});
    closed.whenActive().catch(() => {});
    closed.close();
    pin.whenActive().then(() => console.log('woken'));
    setTimeout(() => require('fs').writeFileSync('${DRIVE}', '3 10'), 1000).unref();`;
  equal(run(script), 'woken\n');
  equal(run(`GpioPin.open('GPIO17').whenActive(); setTimeout(() => process.exit(), 100);`), '');
});

pinTest('a worker thread can wait, and be ended while it does', () => {
  const script = `const pin = GpioPin.open('GPIO15'), { parentPort } = require('worker_threads');
    pin.whenActive().then(() => { pin.whenActive(); parentPort.postMessage('woken'); });
    require('fs').writeFileSync('${DRIVE}', '5 10');`;
  // In a process of its own, since the line stays taken until the process ends.
  const parent = `const worker = new (require('worker_threads').Worker)(${JSON.stringify(LOAD + script)}, { eval: true });
    worker.on('message', (text) => worker.terminate().then(() => console.log(text)));`;
  equal(execFileSync(process.execPath, ['-e', parent], { encoding: 'utf8', timeout: 100_000 }), 'woken\n');
});

@Chip({ address: 0x20 })
class Counter extends Device {
  @ReadOnly @Bits(0x00, 0, 7) readonly count!: number;
}

pinTest('a pin wakes a stream', () =>
  onBus(1, async (bus) => {
    drive(7, '1');
    load(0x20, '00 00');
    using pin = GpioPin.open('GPIO17', { activeLow: true });
    const counts: unknown[] = [];
    const readings = supervise(new Counter(bus)).readings((chip) => chip.count, { pin, everyMs: 3_600_000 });
    for await (const { value, error } of readings) {
      if (counts.push(error ?? value) === 4) break;
      setTimeout(() => {
        load(0x20, `00 0${counts.length}`);
        drive(7, '01');
      }, 200);
    }
    equal(counts, [0, 1, 2, 3]);
  }),
);

pinTest('waitFor with a pin reads once at the start, and once at the signal', () =>
  onBus(1, async (bus) => {
    load(0x20, '00 00');
    using pin = GpioPin.open('GPIO17');
    const wait = new Counter(bus).waitFor('count', 9, { pin, timeoutMs: 60_000 });
    await sleep(1000);
    equal(wire(), ['S 20 W 00 Sr 20 R 00 P']);
    load(0x20, '00 09');
    drive(7, '10');
    equal([await wait, wire()], [9, ['S 20 W 00 Sr 20 R 09 P']]);
  }),
);
