// The program that bundles-browser.test.ts runs in a page. It reports each scene's result, or its error.
import { Block, BusError, Chip, Device, I2cBus, overBridge, overI2c, SpiBus, struct } from 'chipreg';
import { Bits, crc, dumpDevice, overUart, supervise, withTrace } from 'chipreg';
import { Ds3231, Eeprom24c02, LidarLiteV3, Lm75, Scd4x, Sht3x } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';

declare function report(result: unknown): void;

const hex = (bytes: Uint8Array) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** A bridge that gives these replies in turn, and the last one from then on. */
function bridge(...replies: number[][]) {
  const log: string[] = [];
  const reply = async (line: string) => {
    log.push(line);
    await sleep(0);
    const { buffer } = Uint8Array.from(replies.length > 1 ? replies.shift()! : replies[0]);
    return { bytesRead: buffer.byteLength, buffer };
  };
  const bus = overBridge({
    i2cWrite: async (_address, _length, bytes) => void log.push(`W ${hex(bytes)}`),
    i2cRead: (_address, length) => reply(`R${length}`),
    readI2cBlock: (_address, command, length) => reply(`W ${hex(Uint8Array.of(command))} R${length}`),
  });
  return { bus, log };
}

@Chip({ address: 0x10, addressing: 'byte' })
class Meter extends Device {
  @Block(0, 4, struct({ level: 'f32' })) reading!: { level: number };
}

@Chip({ address: 0x10, delayMs: 20 })
class Slow extends Device {
  @Bits(0, 0, 7) level!: number;
}

const crc8 = crc({ bits: 8, polynomial: 7, reflectIn: true });

@Chip({
  registerWidth: 4,
  packet: {
    request: ({ address, register }) => ({ send: [5, address, register, crc8([5, address, register])], receive: 8 }),
    reply: (received) => received.subarray(3, 7),
  },
})
class Tmc2209 extends Device {
  @Bits(0x06, 24, 31) version!: number;
}

function mocked<T extends Device>(Class: new (bus: MockBus, address: number) => T) {
  const bus = new MockBus();
  bus.attach(0x10, Class as never);
  return new Class(bus, 0x10);
}

/** Runs the shipped drivers' compound jobs as in a browser whose stack traces have no async frames. */
async function withoutAsyncFrames<T>(job: () => Promise<T>) {
  Error.prepareStackTrace = () => '';
  try {
    return await job();
  } finally {
    Reflect.deleteProperty(Error, 'prepareStackTrace');
  }
}

const scenes = {
  globals: () => ['process', 'Buffer', 'require'].filter((name) => name in globalThis),
  async lm75() {
    const { bus, log } = bridge([0xe7, 0x00]);
    return [await new Lm75(bus).readFieldsAsync('temperature'), log];
  },
  async lidar() {
    const { bus, log } = bridge([0x21], [0x21], [0x20], [0x01, 0x2c]);
    return [await new LidarLiteV3(bus).measure(), log.join()];
  },
  sht3x: () => new Sht3x(bridge([0xbe, 0xef, 0x92, 0xbe, 0xef, 0x92]).bus).measure(),
  checksum: () => new Sht3x(bridge([0xbe, 0xef, 0x93, 0xbe, 0xef, 0x92]).bus).measure(),
  timeout: () => new LidarLiteV3(bridge([0x21]).bus).waitFor('busy', false, { timeoutMs: 20 }),
  async float() {
    const { bus, log } = bridge([0x3f, 0xc0, 0, 0], [0x40, 0x20, 0, 0]);
    const meter = new Meter(bus);
    await meter.writeFieldsAsync({ reading: { level: -2 } });
    return [log[0], await meter.waitFor('reading', { level: 2.5 }), log.length];
  },
  syncDelay() {
    const times: number[] = [];
    const transfer = (_address: number, _out: Uint8Array, length: number) => {
      times.push(performance.now());
      return new Uint8Array(length);
    };
    const slow = new Slow(overI2c({ transfer }));
    slow.level = 1;
    slow.level = 2;
    return times[1] - times[0];
  },
  async clock() {
    const clock = mocked(Ds3231);
    await clock.setTime(new Date('2024-02-29T12:34:56Z'));
    return (await dumpDevice(clock)).length > 0 && clock.getTime();
  },
  replay() {
    const recorder = new RecordingBus(overI2c({ transfer: () => Uint8Array.of(0x19, 0x00) }));
    return [new Lm75(recorder).temperature, new Lm75(new ScriptedBus(JSON.stringify(recorder))).temperature];
  },
  async uart() {
    let input!: ReadableStreamDefaultController<Uint8Array>;
    const heard: string[] = [];
    const answers = [
      async () => {
        for (const byte of [0x05, 0xff, 0x06, 0x21, 0x00, 0x00, 0x40, 0x4f])
          input.enqueue(await sleep(2).then(() => Uint8Array.of(byte)));
      },
      () => input.close(),
    ];
    const port = {
      readable: new ReadableStream<Uint8Array>({ start: (controller) => void (input = controller) }),
      writable: new WritableStream<Uint8Array>({ write: (chunk) => void (heard.push(hex(chunk)), answers.shift()!()) }),
    };
    const motor = new Tmc2209(overUart(port, { timeoutMs: 5000 }));
    const read = () => motor.readFieldsAsync('version').catch((error) => error.kind);
    return [await read(), await read(), heard[0], port.readable.locked];
  },
  async supervised() {
    const bus = new MockBus();
    const chip = bus.attach(0x10, Slow);
    const supervisor = supervise(new Slow(bus), (device) => device.exclusive(() => (device.level = 7)));
    const read = () => supervisor.run((device) => sleep(1).then(() => device.readFieldsAsync('level')));
    return [await read(), (chip.reset(), await read())];
  },
  badValue: () => mocked(Slow).writeFields({ level: { a: [1, 'x'] } as never }),
  noAck: () => {
    const refuse = () => Promise.reject(new Error('NACK'));
    return new Lm75(overBridge({ i2cRead: refuse, i2cWrite: refuse, readI2cBlock: refuse })).readFieldsAsync(
      'shutdown',
    );
  },
  badTracer() {
    const bus = withTrace(overI2c({ transfer: () => Uint8Array.of(0x19, 0x00) }), () => {
      throw new BusError('io', 'The tracer broke');
    });
    return new Lm75(bus).temperature;
  },
  i2cBus: () => I2cBus.open(1),
  spiBus: () => SpiBus.open(0, 0),
  save: () => new RecordingBus(new MockBus()).save('a.json'),
  load: () => ScriptedBus.load('a.json'),
  eeprom: () =>
    withoutAsyncFrames(async () => {
      const { bus, log } = bridge([1, 2]);
      await new Eeprom24c02(bus).write(4, [1, 2], { verify: true });
      return log;
    }),
  scd4x: () =>
    withoutAsyncFrames(async () => {
      const { bus, log } = bridge();
      const sensor = new Scd4x(bus);
      await sensor.start();
      await sensor.start();
      await sensor.setAltitude(0);
      await sensor.reset();
      return log.join();
    }),
  async nested() {
    const device = mocked(Slow);
    const order: string[] = [];
    const step = async (name: string) => {
      await sleep(2);
      await device.exclusive(() => sleep(2).then(() => device.exclusive(() => order.push(name))));
    };
    const outer = device.exclusive(async () => {
      await step('awaited');
      await Promise.all([step('all'), step('all')]);
      await mocked(Slow).exclusive(() => step('through another chip'));
      order.push('end');
    });
    await sleep(1);
    await Promise.all([outer, device.exclusive(() => order.push('rival'))]);
    return order;
  },
  deadlock() {
    const device = mocked(Slow);
    void device.exclusive(() => new Promise((resolve) => setTimeout(() => resolve(device.exclusive(() => 0)))));
    return new Promise((resolve) => (console.warn = resolve));
  },
};

async function main() {
  const results: Record<string, unknown> = {};
  for (const [name, scene] of Object.entries(scenes)) {
    const outcome = (async () => scene())().catch((error) => `${error.name} ${error.kind ?? '-'} ${error.message}`);
    results[name] = await Promise.race([outcome, sleep(15_000).then(() => 'hung')]);
  }
  report(results);
}
void main();
