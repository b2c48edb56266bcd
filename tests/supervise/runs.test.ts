// When a run restores, and what it then delivers.
import { AccessError, Bits, BusError, ChipError, DefinitionError, register, SettingsLostError } from 'chipreg';
import { supervise, TimeoutError, ValueError } from 'chipreg';
import { define, rig } from '../support/rig';
import { supervised } from './supervised';

const FIELDS = {
  gain: Bits(register(1, { reset: 0 }), 0, 7),
  rate: Bits(register(2, { reset: 0 }), 0, 7),
};
const sensor = (gain = 5) => supervised(FIELDS, (chip) => (chip.gain = gain));
const throwing = (error: Error) => () => Promise.reject(error);

describe('a restart during a job', () => {
  test('restores the chip and drops the value, and the job is not repeated', async () => {
    const { chip, run } = await sensor();
    const job = jest.fn(() => (chip.reset(), 42));
    const error: any = await run(job).catch((error) => error);
    expect([error instanceof SettingsLostError, error instanceof ChipError]).toEqual([true, true]);
    expect(error).toMatchObject({ name: 'SettingsLostError', fields: ['gain'], device: 'Sensor', address: 0x40 });
    expect([job.mock.calls.length, chip.fields.gain]).toEqual([1, 5]);
  });

  test.each<[string, (device: any) => unknown]>([
    ['a property', (chip) => (chip.gain = chip.gain || 1)],
    ['async calls', async (chip) => chip.writeFieldsAsync(await chip.readFieldsAsync('gain'))],
    ['a wait', async (chip) => (chip.gain = await chip.waitFor('gain', () => true))],
    ['raw bytes', async (chip) => chip.writeRegister(1, await chip.readRegisterAsync(1))],
  ])('is not hidden, nor kept, by writing back what was read through %s', async (_, rewrite) => {
    const { chip, outcome } = await sensor();
    expect(await outcome((device) => (chip.reset(), rewrite(device)))).toBe('SettingsLostError');
    expect([await outcome(), chip.fields.gain]).toEqual([undefined, 5]);
  });

  test('still keeps what the job assigns to other bits', async () => {
    const { chip, outcome } = await sensor();
    await outcome((device) => (chip.reset(), (device.rate = device.gain + 3)));
    expect([chip.fields.gain, chip.fields.rate]).toEqual([5, 3]);
  });

  test('is named in place of the error that it caused', async () => {
    const { chip, run } = await sensor();
    const cause = new ValueError('No reading.');
    await expect(run(() => (chip.reset(), Promise.reject(cause)))).rejects.toMatchObject({ fields: ['gain'], cause });
  });

  test('spoils the job though a run inside it has restored the chip', async () => {
    const { chip, run, outcome } = await sensor();
    expect(await outcome(() => (chip.reset(), run()))).toBe('SettingsLostError');
  });

  test('gives no value if the check after it fails', async () => {
    const { bus, outcome } = await sensor();
    expect(await outcome(() => (bus.failNext(), 42))).toBe('BusError');
  });
});

test('an assignment beside a job is kept, whatever the job has read', async () => {
  const { device, chip, outcome } = await sensor();
  let goOn!: () => void;
  const running = outcome(() => (chip.reset(), device.gain, new Promise<void>((resolve) => (goOn = resolve))));
  await new Promise(setImmediate);
  device.gain = 8;
  goOn();
  expect([await running, chip.fields.gain]).toEqual(['SettingsLostError', 8]);
});

test('a value that is withdrawn during a restore is not written', async () => {
  const { device, chip, bus, run, writes } = await sensor();
  device.rate = 9;
  chip.reset();
  writes();
  // At each possible moment of the restore.
  for (let ticks = 0; ticks < 120; ticks++) {
    device.rate = 9;
    chip.reset();
    const running = run();
    for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
    await Promise.all([device.writeFieldsAsync({ rate: 1 }), running]);
    const rates = bus.transactions.splice(0).filter(({ op, register }) => op === 'write' && register === 2);
    expect(rates.map(({ data }) => data[0]).join('')).toMatch(/^9+1+$/);
  }
});

test('a setting that the chip does not take is an error that names the cures, and is tried again', async () => {
  const { device, chip } = rig(define(FIELDS));
  const stop = chip.onWrite(1, () => chip.set(1, [0]));
  const supervisor = supervise<any>(device, (chip) => (chip.gain = 5));
  const job = jest.fn();
  await expect(supervisor.run(job)).rejects.toMatchObject({
    fields: ['gain'],
    message: expect.stringMatching(/gain.*setUp.*@NotKept/),
  });
  expect(job).not.toHaveBeenCalled();
  stop();
  await supervisor.run(job);
  expect([chip.fields.gain, job.mock.calls.length]).toEqual([5, 1]);
});

describe('failed runs', () => {
  /** The runs, counted from 1, that began with a restore. */
  async function restoringRuns(gain: number, count: number, jobOf: (run: number) => () => unknown) {
    const { outcome, restores } = await sensor(gain);
    const runs: number[] = [];
    for (let run = 1; run <= count; run++) {
      await outcome(jobOf(run));
      if (restores() > runs.length) runs.push(run);
    }
    return runs;
  }
  const SCHEDULE = [3, 5, 9, 17, 33, 65, 129, 193];

  test.each([new TimeoutError(''), new AccessError('')])(
    'with %p restore after 2, 4, 8, 16, 32 and each 64',
    async (error) => {
      expect(await restoringRuns(5, 200, () => throwing(error))).toEqual(SCHEDULE);
    },
  );

  test('with a BusError restore only if no setting shows that the chip did not restart', async () => {
    expect(await restoringRuns(0, 200, () => throwing(new BusError('no-ack', '')))).toEqual(SCHEDULE);
    expect(await restoringRuns(5, 200, () => throwing(new BusError('no-ack', '')))).toEqual([]);
  });

  test('with a ValueError, or with a success between them, restore nothing', async () => {
    expect(await restoringRuns(0, 10, () => throwing(new ValueError('')))).toEqual([]);
    expect(await restoringRuns(0, 10, (run) => (run % 2 ? throwing(new TimeoutError('')) : () => 1))).toEqual([]);
  });

  test.each([3, 64, 65, 130])(
    'of a chip that was out of reach for %d runs, and kept its power, write nothing',
    async (runs) => {
      const { bus, outcome, writes } = await sensor();
      for (let run = 0; run < runs; run++) {
        bus.failNext('no-ack', { times: run > 0 && run % 64 === 0 ? 2 : 1 });
        expect(await outcome()).toBe('BusError');
      }
      writes();
      expect([await outcome(), writes()]).toEqual([undefined, []]);
    },
  );

  test('of a chip that refuses the check until it is set up end in a restore', async () => {
    const { bus, chip, outcome } = await sensor();
    chip.reset();
    bus.failNext('no-ack', { op: 'read', times: 65 });
    for (let run = 0; run < 64; run++) await outcome();
    expect([await outcome(), chip.fields.gain]).toEqual([undefined, 5]);
  });
});

test('runs take turns with other exclusive jobs', async () => {
  const { device, run } = await sensor();
  const order: string[] = [];
  const job = (name: string) => async () => (order.push(name), await new Promise(setImmediate), order.push(name));
  await Promise.all([run(job('a')), device.exclusive(job('b')), run(job('c'))]);
  expect(order.join('')).toBe('aabbcc');
});

test('misuse is a DefinitionError', async () => {
  const { device, supervisor } = await sensor();
  const fresh = () => rig(define(FIELDS)).device;
  expect(() => supervise(device)).toThrow(/supervised already/);
  expect(() => supervise(undefined as any)).toThrow(/no device/);
  expect(() => supervise(fresh(), {} as any)).toThrow(/setUp must be a function/);
  await expect(supervisor.run(7 as any)).rejects.toThrow(DefinitionError);
  const circular = supervise(fresh(), () => circular.run(() => {}));
  await expect(circular.run(() => {})).rejects.toThrow(/setUp cannot call run/);
});

test.each<[string, (parts: any) => Promise<unknown>]>([
  ['an exclusive job outside any run', ({ device }) => device.exclusive(() => (device.gain = device.gain || 1))],
  [
    'a run inside the job that read it',
    ({ chip, run, outcome }) =>
      outcome((device) => {
        chip.reset();
        const { gain } = device;
        return run(() => (device.gain = gain));
      }),
  ],
])('a lost setting is not kept by %s', async (_, use) => {
  const parts = await sensor();
  parts.chip.reset();
  await use(parts);
  expect(await parts.run((chip) => chip.gain)).toBe(5);
});
