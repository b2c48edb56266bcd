// What a UART must do on any kind of port. uart.test.ts and uart-pty.test.ts each bring one kind.
import { Bits, ChecksumError, Chip, Command, crc, DefinitionError, Device, overUart, withRetry } from 'chipreg';
import type { Packet, UartOptions, UartPort } from 'chipreg';
import { Lm75 } from 'chipreg/drivers';
import { RecordingBus, ScriptedBus } from 'chipreg/testing';

const bytes = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const crc8 = crc({ bits: 8, polynomial: 7, reflectIn: true });
const sealed = (...body: number[]) => [...body, crc8(body)];

/** The TMC2209's datagrams. It does not check the register in a reply, so only the bus can keep a late one out. */
const packet: Packet = {
  request: ({ op, address, register, data }) =>
    op === 'read'
      ? { send: sealed(5, address, register), receive: 8 }
      : { send: sealed(5, address, register | 0x80, ...data) },
  reply(received) {
    if (crc8(received.subarray(0, 7)) !== received[7]) throw new ChecksumError('The CRC is wrong.');
    return received.subarray(3, 7);
  },
};

@Chip({ registerWidth: 4, packet })
export class Tmc extends Device {
  @Bits(0x00, 0, 31) config!: number;
  @Bits(0x06, 24, 31) version!: number;
  @Command([0x55, 0xaa]) readonly wake!: () => Promise<void>;
}

export const [REQUEST, REPLY] = ['05 00 06 6f', '05 ff 06 21 00 00 40 4f'];
/** A chip in which each register holds its own number, plus 1. */
const replyTo = (request: Uint8Array) => Uint8Array.from(sealed(5, 0xff, request[2], 0, 0, 0, request[2] + 1));
export const version = async (device: Tmc) => (await device.readFieldsAsync('version')).version;
const config = async (device: Tmc) => (await device.readFieldsAsync('config')).config;

/** Unlike the one in node:timers/promises, this one follows a fake clock. */
const sleep = <T>(ms: number, value?: T) => new Promise<T>((resolve) => setTimeout(resolve, ms, value));

export type Chipside = {
  send(bytes: Uint8Array): void;
  onData(listener: (bytes: Uint8Array) => void): void;
  unplug(): unknown;
};

/** Declares the tests. `open` gives a new port, the chip's end of it, and what to call after the test. */
export function testUartOn(open: () => Promise<{ port: UartPort; far: Chipside; cleanUp(): Promise<unknown> }>) {
  let opened: Awaited<ReturnType<typeof open>>;
  afterEach(() => opened.cleanUp());

  /** `play` answers each request, which it is given with its number from 0. */
  async function rig(play: (far: Chipside, request: Uint8Array, n: number) => unknown, options: UartOptions = {}) {
    const { port, far } = (opened = await open());
    const heard: Buffer[] = [];
    far.onData((request) => play(far, request, heard.push(Buffer.from(request)) - 1));
    const bus = overUart(port, options);
    return { port, far, heard, bus, tmc: new Tmc(bus) };
  }

  test('a reply may come in pieces', async () => {
    const { tmc, heard } = await rig(async (far) => {
      for (const byte of bytes(REPLY)) far.send(await sleep(3, Uint8Array.of(byte)));
    });
    expect(await version(tmc)).toBe(0x21);
    expect(heard).toEqual([bytes(REQUEST)]);
  });

  test('the port has one request in flight, whatever the bus or the address', async () => {
    const order: string[] = [];
    const { port, tmc } = await rig(async (far, request) => {
      order.push(`ask ${request[1]}`);
      await sleep(30);
      order.push('answer');
      far.send(replyTo(request));
    });
    await Promise.all([config(tmc), config(new Tmc(overUart(port), 255))]);
    expect(order).toEqual(['ask 0', 'answer', 'ask 255', 'answer']);
  });

  test('stale input is dropped', async () => {
    const { far, tmc } = await rig((far, request) => far.send(replyTo(request)));
    await config(tmc);
    far.send(bytes(REPLY));
    await sleep(200);
    expect(await config(tmc)).toBe(1);
  });

  test.each([150, 250, 450])('no reply is taken for another by a chip that needs %i ms, of 100', async (ms) => {
    const { tmc } = await rig(async (far, request) => far.send(await sleep(ms, replyTo(request))), { timeoutMs: 100 });
    await expect(version(tmc)).rejects.toMatchObject({ kind: 'timeout' });
    for (const register of [1, 2, 3]) {
      const got = await tmc.readRegisterAsync(register, 4).catch((error) => error.kind);
      expect(['timeout', 'io', Uint8Array.of(0, 0, 0, register + 1)]).toContainEqual(got);
    }
  });

  test('a reply that comes just before the next one is not taken for it', async () => {
    const { tmc } = await rig(
      (far, request, n) => n > 0 && far.send(Buffer.concat([bytes(n === 1 ? REPLY : ''), replyTo(request)])),
      { timeoutMs: 200 },
    );
    await expect(version(tmc)).rejects.toThrow('No reply came within 200 ms');
    await expect(config(tmc)).rejects.toThrow('More than one reply came');
    expect(await config(tmc)).toBe(1);
  });

  test('noise fails its request alone, and withRetry hides that', async () => {
    const { bus, tmc } = await rig((far, _, n) => far.send(bytes(n < 2 ? `00 ${REPLY}` : REPLY)));
    await expect(version(tmc)).rejects.toThrow(ChecksumError);
    expect(await version(new Tmc(withRetry(bus)))).toBe(0x21);
  });

  test('noise as long as a reply does not let the real one pass for the next', async () => {
    let held: Uint8Array;
    const { tmc } = await rig((far, request, n) => {
      far.send(n === 0 ? bytes('01 02 03 04 05 06 07 08') : n === 1 ? held : replyTo(request));
      if (n === 1) setTimeout(() => far.send(replyTo(request)), 50);
      held = replyTo(request);
    });
    await expect(version(tmc)).rejects.toThrow(ChecksumError);
    await expect(config(tmc)).rejects.toThrow('More than one reply came');
    expect(await config(tmc)).toBe(1);
  });

  test('noise before a reply that nothing checks is no value', async () => {
    @Chip({ packet: { request: ({ register }) => ({ send: [register] }) } })
    class Plain extends Device {
      @Bits(0, 0, 15) level!: number;
    }
    const { bus } = await rig((far) => far.send(bytes('00 01 2c')));
    await expect(new Plain(bus).readFieldsAsync('level')).rejects.toThrow('More than the 2 bytes');
  });

  test('a short reply is shown', async () => {
    const { tmc } = await rig((far) => far.send(bytes('05 ff')));
    await expect(version(tmc)).rejects.toThrow('The reply ended after 2 of 8 bytes: 05 ff');
  });

  test('an echo is checked and dropped, of a write and a command too', async () => {
    const { tmc, heard } = await rig(
      (far, request) => far.send(Buffer.concat([request, bytes(request.length === 4 ? REPLY : '')])),
      { echo: true },
    );
    await tmc.wake();
    await tmc.writeFieldsAsync({ config: 0x40 });
    expect(await version(tmc)).toBe(0x21);
    expect(heard).toEqual(['55 aa', '05 00 80 00 00 00 40 47', REQUEST].map(bytes));
  });

  test.each([
    ['', /not echoed within 500 ms/],
    [REPLY, /The echo was 05 ff.*remove echo/],
  ])('a missing echo is named, when "%s" comes', async (reply, message) => {
    const { tmc } = await rig((far) => reply && far.send(bytes(reply)), { echo: true });
    await expect(version(tmc)).rejects.toThrow(message);
  });

  test('a port that closes fails the request in flight, and those after it', async () => {
    const { tmc } = await rig((far) => far.unplug(), { timeoutMs: 60_000 });
    const results = await Promise.allSettled([version(tmc), config(tmc)]);
    expect(results).toMatchObject([{ reason: { kind: 'closed' } }, { reason: { kind: 'closed' } }]);
  });

  test('busyMs is waited out', async () => {
    @Chip({ busyMs: 80 })
    class Slow extends Tmc {}
    const { bus } = await rig((far, heard) => heard.length !== 8 && far.send(replyTo(heard.subarray(-4))), {
      timeoutMs: 5000,
    });
    const [slow, start] = [new Slow(bus), performance.now()];
    await slow.writeFieldsAsync({ config: 1 });
    await config(slow);
    expect(performance.now() - start).toBeGreaterThanOrEqual(80);
  });

  test('a recording replays, without an address', async () => {
    const recorder = new RecordingBus((await rig((far) => far.send(bytes(REPLY)))).bus);
    await version(new Tmc(recorder));
    expect(recorder.toJSON()).toMatchObject({ version: 2, features: ['uart'] });
    const replay = new ScriptedBus(JSON.stringify(recorder));
    expect(await version(new Tmc(replay))).toBe(0x21);
    replay.done();
  });

  test('what a UART cannot carry is refused before any traffic', async () => {
    const { bus, tmc, heard } = await rig(() => {});
    expect(() => new Lm75(bus)).toThrow(/Give the class a packet/);
    expect(() => new Tmc(bus, 256)).toThrow(/from 0 to 255/);
    expect(() => tmc.version).toThrow(/Async/);
    await expect(bus.readAsync(0, 0, 1)).rejects.toThrow(DefinitionError);
    expect(heard).toEqual([]);
  });
}
