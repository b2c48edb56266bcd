import { dumpDevice, withRetry, withTrace, wrapBus, type DeviceClass } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { WAYS } from '../support/access';

/** One way to reach a chip, with `port(fifo, 'read', 2)` for a FIFO's or a memory's methods. */
type Way = (typeof WAYS)[number] & { port(fifo: object, method: string, ...args: unknown[]): Promise<any> };

const ways: Way[] = WAYS.map((way) => ({
  ...way,
  port: async (fifo, method, ...args) => fifo[way.way === 'async' ? `${method}Async` : method](...args),
}));

const WRAPPERS: Record<string, (bus: any) => any> = {
  'the bare bus': (bus) => bus,
  withRetry: (bus) => withRetry(bus),
  withTrace: (bus) => withTrace(bus, () => {}),
  wrapBus: (bus) => wrapBus(bus, { sync: (_, send) => send(), async: (_, send) => send() }),
};

/** Matches a number to three decimals. */
export const near = (value: number) => expect.closeTo(value, 3);

/** Tests that `use` sends exactly `wire`: sync and async, through each wrapper and a switch, and from a recording. */
export function replay<D extends object>(
  title: string,
  [driver, address]: [DeviceClass<D & any> & (new (...args: any[]) => D), number?],
  wire: string,
  use: (chip: D, way: Way) => Promise<unknown>,
) {
  const on = (bus): D => new (driver as any)(bus, address);
  const [isSpi, isUart] = [wire.includes('SPI'), wire.includes('UART')];
  test(`${title}: its mock answers a dump, in frames that replay`, () => {
    const mock = new MockBus(isUart ? { uart: true } : { wire: isSpi ? 'spi' : 'i2c' });
    const chip: any = on(mock);
    mock.attach(chip.address, driver);
    const dump = dumpDevice(chip);
    expect(dump.filter(({ error }) => error)).toEqual([]);
    // A mock cannot frame a packet's reply, and shows only xx for it.
    if (mock.frames.length === 0 || mock.frames.some((frame) => /[R<]( xx)+( P)?$/.test(frame))) return;
    const bus = ScriptedBus.fromWire(mock.frames.join('\n'));
    expect(dumpDevice(on(bus) as any)).toEqual(dump);
    bus.done();
  });

  describe.each(ways)(`${title}, $way`, (way) => {
    test.each(Object.keys(WRAPPERS))('through %s', async (name) => {
      const bus = ScriptedBus.fromWire(wire);
      await use(on(WRAPPERS[name](bus)), way);
      bus.done();
    });

    test('recorded and replayed', async () => {
      const recorder = new RecordingBus(ScriptedBus.fromWire(wire));
      await use(on(recorder), way);
      const bus = new ScriptedBus(JSON.stringify(recorder));
      await use(on(bus), way);
      bus.done();
    });

    if (isSpi || isUart) return;
    test('behind a switch', async () => {
      // A fault makes the switch's selection unknown, so it is made again.
      const select = 'S 74 W 04 P';
      const bus = ScriptedBus.fromWire(`${select}\n${wire.replaceAll('NACK P', `NACK P\n${select}`)}`);
      await use(on(new Tca9548a(bus, 0x74).channel(2)), way);
      bus.done();
    });
  });
}
