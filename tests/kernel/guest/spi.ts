import { deepStrictEqual as equal, rejects, throws } from 'node:assert';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { test } from 'node:test';
import {
  Bit,
  Bits,
  Chip,
  ClearOnRead,
  Device,
  Fifo,
  register,
  Repeat,
  SpiBus,
  withRetry,
  type FieldArray,
  type FifoPort,
} from 'chipreg';
import { Adxl345, Bme280, Mcp3008 } from 'chipreg/drivers';
import { bytes, hexOf } from '../../support/bytes';
import { chipClass, failAt, parameter, sh, whileScripted, wire } from './board';

const setting = (name: string) => Number(readFileSync(parameter(name), 'utf8'));

/** What a job gives, its selections, and in how many messages they went. */
async function measured(job: () => unknown) {
  const before = setting('spi_messages');
  wire();
  const result = await job();
  return { result, selections: wire(), messages: setting('spi_messages') - before };
}

for (const style of ['', 'Async']) {
  const framings: [object, number, string, string[], string][] = [
    [{}, 0xf4, '27', ['SPI 74 27', 'SPI f4 00'], '27'],
    [{}, 0x0b, '01 02', ['SPI 0b 01 02', 'SPI 8b 00 00'], '01 02'],
    [{ spi: { burstFlag: 0x40 } }, 0x32, '03 04', ['SPI 72 03 04', 'SPI f2 00 00'], '03 04'],
    [{ spi: { burstFlag: 0x40 } }, 0x32, '05', ['SPI 32 05', 'SPI b2 00'], '05'],
    // The simulated chip sends no dummy byte, so its first byte is taken for one.
    [{ spi: { dummyBytes: 1 } }, 0x20, '06 07', ['SPI 20 06 07', 'SPI a0 00 00 00'], '07 00'],
    // It knows only a read flag, and answers what it takes for a write with ff.
    [{ spi: { readFlag: 0, writeFlag: 0x80 } }, 0x25, '08', ['SPI a5 08', 'SPI 25 00'], 'ff'],
    [{ addressWidth: 2 }, 0x2809, '0a', ['SPI 28 09 0a', 'SPI a8 09 00'], '0a'],
  ];
  for (const [options, register, data, traffic, reply] of framings) {
    test(`SPI with ${JSON.stringify(options)}: ${traffic.join(', ')} (${style || 'sync'})`, async () => {
      using bus = SpiBus.open(0, 0);
      wire();
      const device = new (chipClass(options))(withRetry(bus));
      await device[`writeRegister${style}`](register, bytes(data));
      equal([hexOf(await device[`readRegister${style}`](register, bytes(data).length)), wire()], [reply, traffic]);
    });
  }
}

test('SPI mode and speed reach the controller, and its faults and limit the caller', async () => {
  using bus = SpiBus.open(0, 0, { mode: 3, speedHz: 250_000 });
  equal(bus.read(0, 0, 4095).length, 4095);
  equal(
    ['spi_mode', 'spi_speed'].map((name) => Number(readFileSync(parameter(name), 'utf8'))),
    [3, 250_000],
  );
  wire();
  throws(() => bus.read(0, 0, 4096), { kind: 'unsupported', message: /4096/ });
  equal(wire(), []);
  failAt(0, 110);
  throws(() => bus.read(0, 0, 1), { kind: 'timeout' });
  failAt(0, 5);
  await rejects(bus.writeAsync(0, 0, bytes('01')), { kind: 'io' });
});

test("another program's opening does not change the mode of our transfers", async () => {
  using bus = SpiBus.open(0, 0, { mode: 3 });
  using other = SpiBus.open(0, 0, { mode: 1 });
  const modes: number[] = [];
  for (const transfer of [() => bus.read(0, 0, 1), () => bus.readAsync(0, 0, 1), () => other.read(0, 0, 1)]) {
    SpiBus.open(0, 0).close();
    await transfer();
    modes.push(Number(readFileSync(parameter('spi_mode'), 'utf8')));
  }
  equal(modes, [3, 3, 1]);
  const pending = bus.readAsync(0, 0, 1);
  throws(() => other.read(0, 0, 1), { kind: 'busy' });
  await pending;
});

test('the BMP280 driver runs unchanged on SPI', async () => {
  using bus = SpiBus.open(0, 0);
  bus.write(0, 0x88, bytes('70 6b 43 67 18 fc 7d 8e 43 d6 d0 0b 27 0b 8c 00 f9 ff 8c 3c f8 c6 70 17'));
  bus.write(0, 0xd0, bytes('58'));
  bus.write(0, 0xf3, bytes('00 00 00 00 65 5a c0 7e ed 00'));
  wire();
  const { temperature, pressure } = await new Bme280(bus).measure();
  equal([temperature, pressure.toFixed(2)], [25.08, '100653.25']);
  equal(wire().slice(0, 5), ['SPI d0 00', 'SPI f4 00', 'SPI 74 25', 'SPI f3 00', 'SPI f7 00 00 00 00 00 00']);
});

test("another program's bit order, loopback and word size do not reach our transfers", async () => {
  using bus = SpiBus.open(0, 0, { mode: 1 });
  const device = new Scattered(bus);
  const other = createRequire(require.resolve('chipreg'))('spi-device').openSync(0, 0);
  try {
    for (const options of [{ lsbFirst: true }, { loopback: true }, { bitsPerWord: 16 }]) {
      for (const transfer of [() => bus.read(0, 0, 1), () => device.first, () => device.readFieldsAsync('inputs')]) {
        other.setOptionsSync({ mode: 1, ...options });
        await transfer();
        equal([setting('spi_mode'), setting('spi_word')], [1, 8]);
      }
    }
  } finally {
    other.closeSync();
  }
});

test('without koffi, the mode is kept all the same', () => {
  const program = `
    const load = require('node:module').createRequire(require.resolve('chipreg'));
    const Module = require('node:module'), { _load } = Module;
    let asked = false;
    Module._load = (name, ...rest) => {
      if (!name.includes('koffi')) return _load(name, ...rest);
      asked = true;
      throw new Error('Cannot find module koffi');
    };
    const bus = require('chipreg').SpiBus.open(0, 0, { mode: 2 });
    load('spi-device').openSync(0, 0, { mode: 2, lsbFirst: true });
    bus.read(0, 0, 1);
    console.log(asked);`;
  equal([sh(`node -e "${program}"`), setting('spi_mode')], ['true\n', 2]);
});

class Scattered extends Device {
  @Bits(0x00, 0, 7) accessor first!: number;
  @Repeat(3, 4) @Bits(0x10, 0, 7) accessor inputs!: FieldArray<number>;
  @ClearOnRead @Bit(0x20, 0) accessor ready!: boolean;
  @Bits(0x30, 0, 7) accessor last!: number;
  @Fifo(register(0x40)) readonly fifo!: FifoPort;
}

for (const style of ['', 'Async']) {
  const named = (name: string) => `${name} (${style || 'sync'})`;

  test(
    named("an MCP3008's channels are eight selections of one message, and eight messages under a wrapper"),
    async () => {
      using bus = SpiBus.open(0, 0);
      // The datasheet's figure 6-1: a start bit, then single-ended and the channel; the reply ends in a null bit and ten more.
      const frames = [0, 1, 2, 3, 4, 5, 6, 7].map((channel) => `SPI 01 ${hexOf([0x80 | (channel << 4)])} 00`);
      const script = frames.map((frame, channel) => `${frame} < ff f9 0${channel}`);
      const channels = frames.map((_, channel) => 0x100 + channel);
      for (const [through, messages] of [
        [bus, 1],
        [withRetry(bus), 8],
      ] as const) {
        const { result } = await whileScripted(script, () =>
          measured(() => new Mcp3008(through)[`readFields${style}`]('channels')),
        );
        equal(result, { result: { channels }, selections: frames, messages });
      }
    },
  );

  test(named("an ADXL345's records are a selection each, in one message"), async () => {
    using bus = SpiBus.open(0, 0, { mode: 3 });
    const frame = 'SPI f2 00 00 00 00 00 00';
    const script = Array.from({ length: 33 }, (_, i) => `${frame} < ff ${hexOf([i])} 00 ff ff 00 01`);
    const { result } = await whileScripted(script, () =>
      measured(() => new Adxl345(bus).fifo[`readRecords${style}`](33)),
    );
    equal(result, {
      result: script.map((_, x) => ({ x, y: -1, z: 256 })),
      selections: script.map(() => frame),
      messages: 1,
    });
  });

  const joined: [object, (device) => unknown, string[], number][] = [
    [{ spi: { pipelined: true } }, (device) => device[`readRegister${style}`](5, 1), ['85 00', '85 00'], 1],
    [{ spi: { separateData: true } }, (device) => device[`writeRegister${style}`](5, [1, 2]), ['05', '01 02'], 1],
    [{ spi: { selectEach: 1 } }, (device) => device[`writeRegister${style}`](5, [1, 2]), ['05', '01', '02'], 1],
    [
      { spi: { pipelined: true }, delayMs: { read: 1 } },
      (device) => device[`readRegister${style}`](5, 1),
      ['85 00', '85 00'],
      2,
    ],
    [
      { spi: { selectEach: 1 } },
      (device) => device[`readRegister${style}`](5, 599),
      ['85', ...Array(599).fill('00')],
      3,
    ],
  ];
  for (const [options, job, frames, count] of joined) {
    test(named(`${JSON.stringify(options)} sends ${frames.length} selections in ${count}`), async () => {
      using bus = SpiBus.open(0, 0);
      const { selections, messages } = await measured(() => job(new (chipClass(options))(withRetry(bus))));
      equal([selections, messages], [frames.map((frame) => `SPI ${frame}`), count]);
    });
  }

  test(named("a message stays within bufsiz, with each transfer's padding"), async () => {
    using bus = SpiBus.open(0, 0);
    @Chip({ maxTransfer: 32 })
    class Short extends Scattered {}
    // 124 frames of 33 bytes are 4092, which spidev pads to 4960.
    const { selections, messages } = await measured(() => new Short(bus).fifo[`read${style}`](124 * 32));
    equal([selections, messages], [Array(124).fill(`SPI c0${' 00'.repeat(32)}`), 2]);

    @Chip({ spi: { readDelayUs: 3 } })
    class Pausing extends Scattered {}
    const memory = Uint8Array.from({ length: 128 }, (_, i) => i ^ 0x55);
    bus.write(0, 0x40, memory);
    const longest = await measured(() => new Pausing(bus).fifo[`read${style}`](bus.maxTransfer - 1));
    equal(longest, {
      result: Uint8Array.from({ length: 4095 }, (_, i) => memory[i % 128]),
      selections: [`SPI c0${' 00'.repeat(4095)} # 3 us after 1`],
      messages: 1,
    });
  });

  test(named('a fault within a message fails the access, and loses no flag'), async () => {
    using bus = SpiBus.open(0, 0, { shared: true });
    const device = new Scattered(bus);
    const read = async (...names: string[]) => device[`readFields${style}`](...names);
    bus.write(0, 0x10, bytes('01 00 00 00 02 00 00 00 03'));
    bus.write(0, 0x20, bytes('01'));
    wire();
    failAt(1, 5);
    await rejects(read('inputs'), { kind: 'io', field: 'inputs' });
    equal([wire(), await read('inputs')], [['SPI 90 00', 'SPI FAULT'], { inputs: [1, 2, 3] }]);
    wire();
    failAt(2, 5);
    await rejects(read('first', 'ready', 'last'), { kind: 'io' });
    equal(wire(), ['SPI 80 00', 'SPI a0 00', 'SPI FAULT']);
    bus.write(0, 0x20, bytes('00'));
    equal(await read('ready'), { ready: true });
    sh('flock -n /dev/spidev0.0 true');
  });

  test(named('a page is selected between the messages of two pages'), async () => {
    @Chip({ pageSelect: { register: 0x7f, lsb: 0, msb: 7 } })
    class Paged extends Device {
      @Repeat(2, 4) @Bits(register(0, { page: 1 }), 0, 7) accessor low!: FieldArray<number>;
      @Repeat(2, 4) @Bits(register(0, { page: 2 }), 0, 7) accessor high!: FieldArray<number>;
    }
    using bus = SpiBus.open(0, 0);
    const script = ['7f 01', '80 00 < ff 01', '84 00 < ff 02', '7f 02', '80 00 < ff 03', '84 00 < ff 04'].map(
      (frame) => `SPI ${frame}`,
    );
    const { result } = await whileScripted(script, () =>
      measured(() => new Paged(bus)[`readFields${style}`]('low', 'high')),
    );
    equal([result.result, result.messages], [{ low: [1, 2], high: [3, 4] }, 4]);
  });

  test(named('each of several pipelined reads has the reply of its second frame'), async () => {
    @Chip({ spi: { pipelined: true, selectEach: 1 } })
    class Pipelined extends Device {
      @Repeat(3, 4) @Bits(0x10, 0, 7) accessor inputs!: FieldArray<number>;
    }
    using bus = SpiBus.open(0, 0);
    const script = ['90', '94', '98'].flatMap((header, i) =>
      [header, '00 < ee', header, `00 < 0${i}`].map((frame) => `SPI ${frame}`),
    );
    const { result } = await whileScripted(script, () =>
      measured(() => new Pipelined(bus)[`readFields${style}`]('inputs')),
    );
    equal([result.result, result.messages], [{ inputs: [0, 1, 2] }, 1]);
  });
}

test('reads that were prepared see new values, let a property in, and end with the bus', async () => {
  const bus = SpiBus.open(0, 0);
  const device = new Scattered(bus);
  for (const value of [7, 9]) {
    for (const at of [0x00, 0x10, 0x14, 0x18]) bus.write(0, at, Uint8Array.of(value + at));
    const pending = Promise.all([device.readFieldsAsync('inputs'), device.readFieldsAsync('first')]);
    equal(
      [device.first, ...(await pending)],
      [value, { inputs: [value + 0x10, value + 0x14, value + 0x18] }, { first: value }],
    );
  }
  const [inFlight, queued] = [device.readFieldsAsync('inputs'), device.readFieldsAsync('inputs')];
  bus.close();
  await Promise.all([inFlight, rejects(queued, { kind: 'closed' })]);
  throws(() => device.first, { kind: 'closed' });
  await rejects(device.readFieldsAsync('first'), { kind: 'closed' });
});

test('a wrapper that spreads a view sees each read', () => {
  using bus = SpiBus.open(0, 0);
  const [view, seen] = [bus.forChip(), [] as number[]];
  const device = new Scattered({
    ...view,
    read: (address, at, length) => (seen.push(at), view.read(address, at, length)),
  });
  device.readFields('inputs');
  void device.last;
  equal(seen, [0x10, 0x14, 0x18, 0x30]);
});
