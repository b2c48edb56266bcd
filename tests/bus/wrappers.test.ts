import { Bits, BusError, withRetry, withTrace } from 'chipreg';
import { MockBus, RecordingBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

const driver = define({ x: Bits(0, 0, 7) }, { addressWidth: 2, i2c: { repeatedStart: false } });

describe.each(['read', 'readAsync'])('withRetry on %s', (method) => {
  test.each([
    ['no-ack', 2, 3, true],
    ['timeout', 3, 3, false],
    ['permission', 1, 1, false],
    ['closed', 1, 1, false],
    ['unsupported', 1, 1, false],
  ] as const)('%s, %i times: %i tries', async (kind, times, tries, succeeds) => {
    const { bus } = rig(driver, { 0: '07' });
    bus.failNext(kind, { times });
    const outcome = await (async () => withRetry(bus)[method](0x40, 0, 1))().catch((error) => error.kind);
    expect([outcome, bus.transactions.length]).toEqual([succeeds ? bytes('07') : kind, tries]);
  });
});

test('withRetry repeats a short read, and gives each write fresh data', () => {
  const seen: number[] = [];
  const write = (_, __, data) => {
    seen.push(data[0]);
    data.fill(0);
    if (seen.length === 1) throw new BusError('io', 'once');
  };
  const device = new driver(
    withRetry({ read: jest.fn().mockReturnValueOnce([]).mockReturnValue([5]), write }, { attempts: 2 }),
    0x40,
  );
  device.x = device.x + 1;
  expect(seen).toEqual([6, 6]);
  expect(() => withRetry(new MockBus(), { attempts: 0 })).toThrow(/attempts/);
});

test('withTrace reports every transfer, and its listener cannot spoil one', async () => {
  const { bus } = rig(driver, { 0: '07' });
  const listener = jest.fn();
  const device = new driver(withTrace(bus, listener), 0x40);
  await device.writeFieldsAsync({ x: 1 });
  bus.failNext('io');
  expect(thrownBy(() => device.x).kind).toBe('io');
  expect(listener.mock.calls).toEqual([
    [{ op: 'write', address: 0x40, register: 0, data: bytes('01') }],
    [{ op: 'read', address: 0x40, register: 0, data: bytes('00'), fault: 'io' }],
  ]);
  const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  listener.mockImplementation(({ data }) => {
    data.fill(9);
    throw new Error('oops');
  });
  expect([device.x, warning.mock.calls]).toEqual([1, [[expect.stringContaining('oops')]]]);
  warning.mockRestore();
});

test.each<[string, (bus) => any]>([
  ['withRetry', withRetry],
  ['withTrace', (bus) => withTrace(bus, () => {})],
  ['RecordingBus', (bus) => new RecordingBus(bus)],
])('%s keeps framing, async and the lack of an address', async (_, wrap) => {
  const view = { readAsync: async () => bytes('2a'), writeAsync: async () => {} };
  const forChip = jest.fn(() => view);
  const wrapped = wrap({ readAsync: jest.fn(), writeAsync: jest.fn(), forChip, addressless: true });
  expect([wrapped.read, await new driver(wrapped).readFieldsAsync('x')]).toEqual([undefined, { x: 42 }]);
  expect(forChip.mock.calls).toEqual([
    [
      {
        addressWidth: 2,
        i2c: { repeatedStart: false, burstFlag: 0 },
        spi: { readFlag: 0x80, writeFlag: 0, burstFlag: 0, dummyBytes: 0 },
      },
    ],
  ]);
});
