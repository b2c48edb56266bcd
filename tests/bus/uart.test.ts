import { Chip, overUart } from 'chipreg';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { turn } from '../support/access';
import { REPLY, REQUEST, testUartOn, Tmc, version, type Chipside } from './uart-suite';

jest.setTimeout(20_000);

async function webPort() {
  let input: ReadableStreamDefaultController<Uint8Array>, listener: (bytes: Uint8Array) => void;
  let isOpen = true;
  const port = {
    readable: new ReadableStream<Uint8Array>({ start: (controller) => void (input = controller) }),
    writable: new WritableStream<Uint8Array>({ write: (chunk) => listener(chunk) }),
  };
  const far: Chipside = {
    send: (chunk) => isOpen && input.enqueue(chunk),
    onData: (next) => (listener = next),
    unplug: () => ((isOpen = false), input.close()),
  };
  const cleanUp = async () => expect([port.readable.locked, port.writable.locked]).toEqual([false, false]);
  return { port, far, cleanUp };
}

describe('web streams', () => {
  // A millisecond passes with each turn of the event loop, so that no timeout is waited out.
  let isTicking = false;
  beforeAll(() => {
    jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });
    void (async () => {
      for (isTicking = true; isTicking; await turn()) jest.advanceTimersByTime(1);
    })();
  });
  afterAll(() => {
    isTicking = false;
    jest.useRealTimers();
  });

  testUartOn(webPort);
});

describe('without a port', () => {
  test('what is no port is refused', () => {
    expect(() => overUart('/dev/ttyUSB0' as never)).toThrow(/is no serial port/);
    expect(() => overUart(Promise.resolve() as never)).toThrow(/Await it first/);
  });

  test('an address of 8 bits is for a UART alone', () => {
    @Chip({ address: 0xf8 })
    class High extends Tmc {}
    expect(new High(new MockBus({ uart: true })).address).toBe(0xf8);
    expect(() => new High(new MockBus())).toThrow(/has 8 bits/);
  });

  test('wire text is replayed exactly, and no reply is made up', async () => {
    const bus = ScriptedBus.fromWire(`UART 55 aa\nUART ${REQUEST} < ${REPLY}\nUART ${REQUEST}\nUART 55 aa < 01`);
    const tmc = new Tmc(bus);
    await tmc.wake();
    expect(await version(tmc)).toBe(0x21);
    await expect(version(tmc)).rejects.toMatchObject({ kind: 'timeout' });
    await expect(tmc.wake()).rejects.toThrow('Line 4 of the wire text does not match');
  });

  test('a mock shows frames, and is silent where no chip is', async () => {
    const bus = new MockBus({ uart: true });
    bus.attach(0, Tmc).set(0x06, [0x21, 0, 0, 0x40]);
    await new Tmc(bus).wake();
    expect(await version(new Tmc(bus))).toBe(0x21);
    expect(bus.frames).toEqual(['UART 55 aa', `UART ${REQUEST} <${' xx'.repeat(8)}`]);
    await expect(version(new Tmc(bus, 1))).rejects.toMatchObject({ kind: 'timeout' });
  });
});
