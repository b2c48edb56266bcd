import { Bit, ClearOnRead, ReadOnly, SelfClearing } from 'chipreg';
import { define, rig } from '../support/rig';

let warnings: string[];
beforeEach(() => {
  jest.useFakeTimers();
  warnings = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((message) => void warnings.push(String(message)));
});
afterEach(() => (jest.useRealTimers(), jest.restoreAllMocks()));

/** A converter whose flag shares its register with the trigger, and is still set from the conversion before. */
function converter() {
  const parts = rig(define({ go: [SelfClearing, Bit(1, 0)], ready: [ClearOnRead, Bit(1, 7)], other: Bit(2, 0) }));
  parts.chip.fields.ready = true;
  return parts;
}

/** When a wait ended, by the fake clock. */
async function endOf(wait: Promise<unknown>) {
  const start = Date.now();
  const ended = wait.then(
    () => Date.now() - start,
    (error) => error.name,
  );
  await jest.advanceTimersByTimeAsync(2000);
  expect(jest.getTimerCount()).toBe(0);
  return ended;
}

describe('start', () => {
  test.each<[string, (device, chip) => unknown]>([
    ['before it', (device) => (device.go = true)],
    ['before it, in a register that it does not read', (device) => (device.other = true)],
    ['during it', (device, chip) => ((chip.fields.ready = true), device.writeFieldsAsync({ go: true }))],
    [
      'during it, though it does not await',
      (device, chip) => ((chip.fields.ready = true), void device.writeFieldsAsync({ go: true })),
    ],
  ])('drops a flag that was set %s', async (_, start) => {
    const { device, chip } = converter();
    setTimeout(() => (chip.fields.ready = true), 50);
    expect(await endOf(device.waitFor('ready', true, { start: () => start(device, chip) }))).toBe(50);
    expect(warnings).toEqual([]);
  });

  test('keeps a flag that it read after its last write', async () => {
    const { device, chip } = converter();
    const start = () => ((device.go = true), (chip.fields.ready = true), device.go);
    expect(await endOf(device.waitFor('ready', true, { start }))).toBe(0);
  });

  test('comes first, with no read, for any other field, and its failure is that of the wait', async () => {
    const { device, wire } = converter();
    await device.waitFor('other', true, { start: () => device.writeRegister(2, [1]) });
    expect(wire()).toEqual(['W 02: 01', 'R 02: 01']);
    await expect(device.waitFor('other', true, { start: () => Promise.reject(new Error('No.')) })).rejects.toThrow(
      'No.',
    );
  });

  test('is named in one warning, when a wait ends on a flag from before the last write', async () => {
    const { device, chip } = converter();
    await device.waitFor('ready', true);
    expect(warnings).toEqual([]);
    for (let round = 0; round < 2; round++) {
      chip.fields.ready = true;
      device.go = true;
      await device.waitFor('ready', true);
    }
    expect(warnings).toEqual([expect.stringMatching(/Sensor\.ready.*`start`/)]);
  });
});

describe('pin', () => {
  const sensor = () => rig(define({ ready: [ReadOnly, Bit(1, 0)] }));

  test('spares the reads until it is active', async () => {
    const { device, chip, wire } = sensor();
    const active = new Promise<void>((resolve) => setTimeout(() => ((chip.fields.ready = true), resolve()), 300));
    expect(await endOf(device.waitFor('ready', true, { pin: { whenActive: () => active } }))).toBe(300);
    expect(wire()).toEqual(['R 01: 00', 'R 01: 01']);
  });

  test('that is never active is let go at the deadline', async () => {
    const { device } = sensor();
    const signals: AbortSignal[] = [];
    const pin = { whenActive: (signal) => (signals.push(signal), new Promise(() => {})) };
    expect(await endOf(device.waitFor('ready', true, { pin }))).toBe('TimeoutError');
    expect(signals.map(({ aborted }) => aborted)).toEqual(Array(signals.length || 1).fill(true));
  });

  test('that stays active gives a read each intervalMs', async () => {
    const { device, wire } = sensor();
    await endOf(device.waitFor('ready', true, { pin: { whenActive: async () => {} }, intervalMs: 100 }));
    expect(wire().length).toBeLessThanOrEqual(13);
  });
});
