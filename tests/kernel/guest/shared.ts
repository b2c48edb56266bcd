// Real processes on one shared bus.
import { deepStrictEqual as equal, match, ok, rejects, throws } from 'node:assert';
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { I2cBus, SpiBus } from 'chipreg';
import { descriptors, load, peek, wire } from './board';

/** The other processes. They are plain JavaScript, since the guest compiles nothing, and take jobs as messages. */
const WORKER = `
const { Bits, Chip, Device, I2cBus, SpiBus, register, switchedBus } = require('chipreg');
function driver(options, fields) {
  const chip = class extends Device {};
  for (const [name, bits] of Object.entries(fields)) Bits(...bits)(chip.prototype, name);
  return Chip(options)(chip) ?? chip;
}
const Halves = driver({}, { low: [0x10, 0, 3], high: [0x10, 4, 7], count: [0x20, 0, 15] });
const Mux = driver({ addressWidth: 0 }, { channels: [0, 0, 7] });
const Paged = driver({ pageSelect: { register: 0x7f, lsb: 0, msb: 7 } },
  { 1: [register(0x31, { page: 1 }), 0, 3], 2: [register(0x32, { page: 2 }), 0, 3] });
let isStopped = false;
const jobs = {
  // Nobody else assigns this half, so it must always hold what was last assigned to it.
  async modify(bus, { field, rounds }) {
    const chip = new Halves(bus, 0x68);
    let lost = 0;
    for (let i = 0; i < rounds; i++) {
      if (i % 4 === 0) await chip.writeFieldsAsync({ [field]: i % 16 });
      else chip[field] = i % 16;
      if (chip[field] !== i % 16) lost++;
    }
    return lost;
  },
  async count(bus, { rounds }) {
    const chip = new Halves(bus, 0x68);
    const add = async () => chip.writeFieldsAsync({ count: (await chip.readFieldsAsync('count')).count + 1 });
    for (let i = 0; i < rounds; i++) await chip.exclusive(add);
  },
  async route(bus, { own, rounds }) {
    const chip = new Paged(switchedBus(new Mux(bus, 0x70), 'channels', own), 0x69);
    for (let i = 0; i < rounds; i++) {
      if (i % 4 === 0) await chip.writeFieldsAsync({ [own]: i % 16 });
      else chip[own] = i % 16;
    }
  },
  // Its calls overlap, so that the lock is never free by chance.
  async serve(bus) {
    process.send('serving');
    const poll = async (chip) => { while (!isStopped) await chip.readFieldsAsync('low'); };
    await Promise.all([0x20, 0x68, 0x76].map((address) => poll(new Halves(bus, address))));
  },
  hold(bus) {
    const stuck = require('chipreg').withTrace(bus, () => {
      process.send('holding');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });
    const chip = new Halves(stuck, 0x68);
    return chip.exclusive(() => chip.low);
  },
};
process.on('message', async ({ job, shared = true, spi, ...options }) => {
  if ((isStopped = job === 'stop')) return;
  const bus = spi ? SpiBus.open(0, 0, { shared }) : I2cBus.open(1, { shared });
  const result = await jobs[job](bus, options);
  bus.close();
  process.send({ result });
});
I2cBus.open(1, { shared: true }).close();
process.send('ready');
`;

let workers: Promise<ChildProcess[]> | undefined;
const reply = async (worker: ChildProcess) => (await once(worker, 'message'))[0];
const ask = (worker: ChildProcess, message: object) => (worker.send(message), reply(worker));

async function startWorker() {
  const worker = spawn(process.execPath, ['-e', WORKER], { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] });
  await reply(worker);
  return worker;
}

const pair = () => (workers ??= Promise.all([startWorker(), startWorker()]));
after(async () => (await workers)?.forEach((worker) => worker.kill()));

/** Gives two processes a job at once, and returns their results. */
async function both(common: object, ...own: [object?, object?]) {
  const replies = (await pair()).map((worker, i) => ask(worker, { ...common, ...own[i] }));
  return (await Promise.all(replies)).map(({ result }) => result);
}

const HALVES: [object, object] = [{ field: 'low' }, { field: 'high' }];

test('read-modify-writes from two processes lose updates, but none on a shared bus', async () => {
  const [low, high] = await both({ job: 'modify', rounds: 200, shared: false }, ...HALVES);
  ok(low + high > 0, 'The processes never met, so this test proves nothing.');
  equal(await both({ job: 'modify', rounds: 1000 }, ...HALVES), [0, 0]);
  equal(await both({ job: 'modify', rounds: 50, spi: true }, ...HALVES), [0, 0]);
});

test('exclusive jobs from two processes all count', async () => {
  load(0x68, '20 00 00');
  await both({ job: 'count', rounds: 50 });
  equal(peek(0x68, '20', 2), '00 64');
});

/** Follows the wire. Register 0x31 belongs on channel 1 and page 1, and 0x32 on channel 2 and page 2. */
function judge(lines: string[]) {
  const tally = { transfers: 0, wrong: 0, handovers: 0 };
  let channel, page, last;
  for (const line of lines) {
    const [, address, , first, second] = line.split(' ');
    if (address === '70') channel = first;
    else if (first === '7f') page = second;
    else {
      const own = `0${first[1]}`;
      tally.transfers++;
      if (channel !== own || page !== own) tally.wrong++;
      if (own !== (last ?? own)) tally.handovers++;
      last = own;
    }
  }
  return tally;
}

test("a switch's channel and a page go wrong, but never on a shared bus", async () => {
  const run = async (shared: boolean) => {
    wire();
    await both({ job: 'route', rounds: 100, shared }, { own: 1 }, { own: 2 });
    return judge(wire());
  };
  ok((await run(false)).wrong > 0);
  const { transfers, wrong, handovers } = await run(true);
  equal({ transfers, wrong }, { transfers: 400, wrong: 0 });
  ok(handovers > 2, `${handovers} handovers`);
});

/** Has flock(1) take the bus, and gives a function that frees it. */
async function heldByFlock(path = '/dev/i2c-1') {
  const holder = spawn('flock', [path, 'sh', '-c', 'echo; read line']);
  await once(holder.stdout, 'data');
  return () => (holder.stdin.end(), once(holder, 'exit'));
}

test('raw calls and scan wait for flock(1), and closing leaves no descriptor', async () => {
  I2cBus.open(1, { shared: true }).close();
  const free = await heldByFlock();
  const before = descriptors();
  const [hasty, patient] = [20, 60_000].map((lockTimeoutMs) => I2cBus.open(1, { shared: true, lockTimeoutMs }));
  wire();
  try {
    const busy = { kind: 'busy', message: /i2c-1: Another process.* 20 ms/ };
    throws(() => hasty.read(0x68, 0, 1), busy);
    throws(() => hasty.write(0x68, 0, Uint8Array.of(1)), busy);
    throws(() => hasty.scan(), busy);
    await rejects(hasty.readAsync(0x68, 0, 1), busy);
    const waiting = patient.writeAsync(0x68, 0, Uint8Array.of(1));
    await sleep(50);
    patient.close();
    await rejects(waiting, { kind: 'closed' });
    hasty.close();
    equal([wire(), descriptors()], [[], before]);
  } finally {
    await free();
  }
  const freeSpi = await heldByFlock('/dev/spidev0.0');
  try {
    throws(() => SpiBus.open(0, 0, { mode: 3, shared: true, lockTimeoutMs: 20 }), { kind: 'busy' });
  } finally {
    await freeSpi();
  }
});

const COMMAND = [
  join(dirname(require.resolve('chipreg')), 'cli/main.js'),
  ...'get Lm75 temperature --bus 1'.split(' '),
];

test('the command waits for flock(1), unless it runs under it', async () => {
  load(0x48, '00 e7 00');
  const start = performance.now();
  const under = spawnSync('flock', ['/dev/i2c-1', process.execPath, ...COMMAND], { encoding: 'utf8' });
  equal(under.stdout, 'temperature = -25 °C\n');
  const usualMs = performance.now() - start;

  const free = await heldByFlock();
  wire();
  const command = spawn(process.execPath, COMMAND);
  const [output, exit] = [once(command.stdout, 'data'), once(command, 'exit')];
  await sleep(usualMs * 1.3);
  const early = wire();
  await free();
  equal(early, []);
  match(`${await output}`, /-25 °C/);
  await exit;
});

test('a busy service starves neither flock(1) nor another process', async () => {
  const [service] = await pair();
  await ask(service, { job: 'serve' });
  try {
    using bus = I2cBus.open(1, { shared: true, lockTimeoutMs: 3000 });
    for (let i = 0; i < 3; i++) {
      await sleep(100);
      equal(spawnSync('flock', ['-w', '3', '/dev/i2c-1', 'true']).status, 0);
      await sleep(100);
      await bus.readAsync(0x68, 0, 1);
    }
  } finally {
    await ask(service, { job: 'stop' });
  }
});

test('a killed holder frees the bus and its chip', async () => {
  const [holder, other] = await pair();
  await ask(holder, { job: 'hold' });
  equal(spawnSync('flock', ['-n', '/dev/i2c-1', 'true']).status, 1);
  wire();
  const counted = ask(other, { job: 'count', rounds: 1 });
  await sleep(300);
  equal(wire(), []);
  holder.kill('SIGKILL');
  await counted;
  equal(wire().length, 2);
});
