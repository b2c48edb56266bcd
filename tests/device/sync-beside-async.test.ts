import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { Bit, Bits, ClearOnRead, Fifo, ReadHasEffect, register, ResetsChip, Split, ValidWhen } from 'chipreg';
import { withRetry, withTrace, wrapBus } from 'chipreg';
import { turn } from '../support/access';
import { define, rig } from '../support/rig';

const fields = {
  a: Bits(0, 0, 3),
  besideA: Bits(0, 4, 7),
  b: Bits(1, 0, 7),
  flag: [ClearOnRead, Bit(2, 0)],
  port: [ReadHasEffect, Bits(3, 0, 7)],
  guarded: [ValidWhen('a', 0), Bits(4, 0, 7)],
  scaled: Bits(5, 0, 7, { scale: { by: 'a', table: { 0: 1, 1: 2 } } }),
  latched: Split(
    [
      [6, 0, 7],
      [7, 0, 7],
    ],
    { order: 'low-first' },
  ),
  restart: [ResetsChip, Bit(8, 0)],
  fifo: Fifo(9),
  paged: Bits(register(0x10, { page: 1 }), 0, 7),
};
const driver = define(fields, { pageSelect: { register: 0x7f, lsb: 0, msb: 7 } });

/** Runs `read a`, `write a` or `raw 0` on a device. */
function perform(device, step: string, suffix = '') {
  const [verb, name] = step.split(' ');
  if (name === 'fifo') return device.fifo[`write${suffix}`]([1]);
  if (verb === 'raw') return device[`writeRegister${suffix}`](Number(name), [1]);
  if (verb === 'read') return device[`readFields${suffix}`](name);
  return device[`writeFields${suffix}`]({ [name]: name === 'restart' ? true : 1 });
}

async function outcome(background, steps: string[], foreground, step: string) {
  const pending = steps.map((each) => perform(background, each, 'Async'));
  try {
    perform(foreground, step);
    return 'passes';
  } catch (error) {
    return error.kind ?? error;
  } finally {
    await Promise.all(pending);
  }
}

test.each<[string[], string, string]>([
  [['read a'], 'read a', 'passes'],
  [['read a'], 'write b', 'passes'],
  [['write a'], 'read b', 'passes'],
  [['write a', 'read flag'], 'write b', 'passes'],
  [['read a'], 'read flag', 'passes'],
  [['read guarded'], 'read scaled', 'passes'],
  [['write a'], 'raw 1', 'passes'],
  [['read a'], 'write besideA', 'busy'],
  [['write a'], 'read besideA', 'busy'],
  [['write a'], 'write besideA', 'busy'],
  [['read b', 'write a'], 'read a', 'busy'],
  [['raw 0'], 'read a', 'busy'],
  [['read a'], 'raw 0', 'busy'],
  [['read flag'], 'read flag', 'busy'],
  [['read port'], 'read port', 'busy'],
  [['read guarded'], 'write a', 'busy'],
  [['write guarded'], 'write a', 'busy'],
  [['write a'], 'read scaled', 'busy'],
  [['write scaled'], 'write a', 'busy'],
  ...['read paged', 'read latched', 'write restart', 'raw 8', 'write fifo'].flatMap((step): any => [
    [[step], 'read b', 'busy'],
    [['read b'], step, 'busy'],
  ]),
])('beside async %j, a synchronous %s: %s', async (steps, step, expected) => {
  const { device, bus } = rig(driver);
  expect(await outcome(device, steps, device, step)).toBe(expected);
  const fresh = rig(driver);
  expect(await outcome(fresh.device, steps, new driver(fresh.bus, 0x40), step)).toBe(expected);
  expect(bus.transactions.length).toBeGreaterThan(0);
});

test.each<[string, (bus) => unknown, string]>([
  ['withRetry', (bus) => withRetry(bus), 'passes'],
  ['withTrace', (bus) => withTrace(bus, () => {}), 'passes'],
  ['wrapBus', (bus) => wrapBus(bus, { sync: (_, send) => send(), async: (_, send) => send() }), 'busy'],
  [
    'a bus that does not say it is concurrent',
    (bus) => ({ ...withTrace(bus, () => {}), forChip: undefined, concurrent: undefined }),
    'busy',
  ],
])('on %s', async (_, wrap, expected) => {
  const device = new driver(wrap(rig(driver).bus), 0x40);
  expect(await outcome(device, ['read a'], device, 'read b')).toBe(expected);
});

test('a stop-separated read is not plain', async () => {
  const { device } = rig(define({ a: fields.a, b: fields.b }, { i2c: { repeatedStart: false } }));
  expect(await outcome(device, ['read a'], device, 'read b')).toBe('busy');
});

test('no request fails while a timer polls', async () => {
  const { device } = rig(driver, { 0: '05', 1: '09' });
  for (let request = 0; request < 150; request++) {
    const poll = device.readFieldsAsync('a', 'b');
    for (let i = 0; i < request % 5; i++) await null;
    expect([device.a, await poll]).toEqual([5, { a: 5, b: 9 }]);
  }
});

test('each exclusive job runs in the context that queued it', async () => {
  const { device } = rig(driver);
  const request = new AsyncLocalStorage<string>();
  const job = async () => [request.getStore(), await turn().then(() => request.getStore())];
  const jobs = [
    ...['first', 'second'].map((id) => request.run(id, () => device.exclusive(job))),
    device.exclusive(job),
  ];
  expect(await Promise.all(jobs)).toEqual([
    ['first', 'first'],
    ['second', 'second'],
    [undefined, undefined],
  ]);
});

test("a listener's job that starts inside a job is nested in it", async () => {
  const { device } = rig(driver);
  const order = [];
  const events = new EventEmitter().on('done', () => device.exclusive(() => order.push('listener')));
  const outer = device.exclusive(async () => {
    events.emit('done');
    await turn();
    order.push('outer');
  });
  await Promise.all([outer, device.exclusive(() => order.push('next'))]);
  expect(order).toEqual(['listener', 'outer', 'next']);
});

test('each queued access runs in the context that queued it', async () => {
  const request = new AsyncLocalStorage<string>();
  const seen = [];
  const device = new driver(
    withTrace(rig(driver).bus, () => seen.push(request.getStore())),
    0x40,
  );
  await Promise.all(['first', 'second'].map((id) => request.run(id, () => device.readFieldsAsync('a'))));
  expect(seen).toEqual(['first', 'second']);
});
