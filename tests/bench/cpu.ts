// Runs against the built package. Every figure is a ratio from this one run.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { Bit, Bits, Block, Chip, describeDevice, Device, ReadOnly, Repeat, struct, type FieldArray } from 'chipreg';
import { Command, Memory, overSpi, register, type MemoryPort } from 'chipreg';
import { do_not_optimize as keep } from 'mitata';
import { readCapture } from '../../src/captures/read-capture';
import { generateDriver } from '../../src/generate/generate-driver';
import { seeded } from '../support/bytes';
import { compare } from './ratios';
import { verdict } from './verdict';

const memory = new Uint8Array(0x10000);
const bus = {
  read: (_: number, register: number, length: number) => memory.slice(register, register + length),
  write: (_: number, register: number, data: Uint8Array) => memory.set(data, register),
};

class WithAccessor extends Device {
  @Bits(0x10, 2, 4) accessor gain!: number;
  @Bit(0x10, 7) accessor enabled!: boolean;
}

class WithPlainField extends Device {
  @Bits(0x10, 2, 4) gain!: number;
  @Bit(0x10, 7) enabled!: boolean;
}

const WORD = { signed: true };
@Chip({ addressing: 'byte' })
class Imu extends Device {
  @ReadOnly @Bits(0x3b, 0, 15, WORD) accessor ax!: number;
  @ReadOnly @Bits(0x3d, 0, 15, WORD) accessor ay!: number;
  @ReadOnly @Bits(0x3f, 0, 15, WORD) accessor az!: number;
  @ReadOnly @Bits(0x41, 0, 15, WORD) accessor t!: number;
  @ReadOnly @Bits(0x43, 0, 15, WORD) accessor gx!: number;
  @ReadOnly @Bits(0x45, 0, 15, WORD) accessor gy!: number;
  @ReadOnly @Bits(0x47, 0, 15, WORD) accessor gz!: number;
}

@Chip({ addressing: 'byte', burstWrites: true })
class Pwm extends Device {
  @Repeat(16, 4) @Block(0x06, struct({ on: 'u16', off: 'u16' })) channels!: FieldArray<{ on: number; off: number }>;
}

const word = (bytes: Uint8Array, at: number) => ((bytes[at] << 24) >> 16) | bytes[at + 1];

class ByHand {
  constructor(
    readonly link: typeof bus,
    readonly address: number,
  ) {}

  get gain() {
    return (this.link.read(this.address, 0x10, 1)[0] >> 2) & 7;
  }

  set gain(value) {
    const data = new Uint8Array(1);
    data[0] = (this.link.read(this.address, 0x10, 1)[0] & ~0x1c) | ((value & 7) << 2);
    this.link.write(this.address, 0x10, data);
  }

  sample() {
    const bytes = this.link.read(this.address, 0x3b, 14);
    return {
      ax: word(bytes, 0),
      ay: word(bytes, 2),
      az: word(bytes, 4),
      t: word(bytes, 6),
      gx: word(bytes, 8),
      gy: word(bytes, 10),
      gz: word(bytes, 12),
    };
  }
}

function classWith(fields: number) {
  const driver = class extends Device {};
  Chip({ addressWidth: 2 })(driver);
  for (let i = 0; i < fields; i++) Bits(i, 2, 4)(driver.prototype as any, `f${i}` as never);
  return driver;
}

function generateFrom(rows: number) {
  const lines = Array.from({ length: rows }, (_, i) => `0x${i.toString(16)},R${i},F,3:0,R/W,0x1,Some text`);
  const table = Buffer.from(['Address,Register,Field,Bits,Access,Reset,Description', ...lines].join('\n'));
  return generateDriver(table, { name: 'Sensor', chip: { addressWidth: 2 } });
}

/** How much longer a job takes at size 10,000 than at 1,000: 10 if it is linear, 100 if it is quadratic. */
function growth(job: (size: number) => unknown) {
  const [large, small] = [10_000, 1_000].map((size) => {
    const times = Array.from({ length: 7 }, () => {
      globalThis.gc!();
      const start = performance.now();
      job(size);
      return performance.now() - start;
    });
    return Math.min(...times);
  });
  return large / small;
}

function heapMiB() {
  globalThis.gc!();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

/** The time to read so many thousand lines of sigrok's output, and the most heap in use meanwhile. */
async function readingCapture(thousands: number) {
  const transaction = ['Start', 'Address write: 68', 'ACK', 'Data write: 0E', 'ACK', 'Data write: 1C', 'ACK', 'Stop'];
  const chunk = Buffer.from(`${transaction.map((text) => `i2c-1: ${text}\n`).join('')}`.repeat(125));
  let heap = 0;
  let start = performance.now();
  async function* chunks() {
    for (let i = 1; i <= thousands; i++) {
      yield chunk;
      if (i % 100 !== 0) continue;
      const paused = performance.now();
      heap = Math.max(heap, heapMiB());
      start += performance.now() - paused;
    }
  }
  for await (const batch of readCapture(chunks(), { address: 0x68, note: () => {} })) keep(batch);
  return { ms: performance.now() - start, heap };
}

const A24 = 'aaaaaaaa aaaaaaaa aaaaaaaa';
const header = { read: `00000011 ${A24}`, write: `00000010 ${A24}` };

class Flash extends Device {
  @Memory(2 ** 24, { spi: { header }, maxTransfer: 4096, writePage: 256, beforeWrite: 'writeEnable', busy: 'busy' })
  readonly data!: MemoryPort;
  @Command([0x06]) readonly writeEnable!: () => Promise<void>;
  @ReadOnly @Bit(register(5, { spi: { header: [0x05] } }), 0) readonly busy!: boolean;
}

/** The least time that a memory's call of so many MiB takes, and the most MiB that it holds, in the heap and in buffers. */
async function movingMemory(call: 'read' | 'write' | 'readAsync' | 'writeAsync', mebibytes: number) {
  const bytes = new Uint8Array(mebibytes * 2 ** 20);
  let onFrame: (out: Uint8Array) => void = () => {};
  const exchange = (out: Uint8Array) => (onFrame(out), new Uint8Array(out.length));
  const { data } = new Flash(overSpi({ exchange, exchangeAsync: async (out) => exchange(out) }));
  const move = async () =>
    void (await (call === 'read' || call === 'readAsync' ? data[call](0, bytes.length) : data[call](0, bytes)));
  let ms = Infinity;
  for (let run = 0; run < 3; run++) {
    const start = performance.now();
    await move();
    ms = Math.min(ms, performance.now() - start);
  }
  // Collected twice, since buffers are freed after the collection that finds them.
  const inUse = () => (heapMiB(), heapMiB() + process.memoryUsage().arrayBuffers / 2 ** 20);
  await new Promise(setImmediate);
  const before = inUse();
  let held = 0;
  // Sampled 4 KiB before the end of each quarter.
  onFrame = (out) => {
    const offset = (out[1] << 16) | (out[2] << 8) | out[3];
    if (out.length > 4 && (offset + 4096) % (bytes.length / 4) === 0) held = Math.max(held, inUse() - before);
  };
  await move();
  return { ms, held };
}

/** Both ratios are 16 if a call grows with its length alone, and 256 if it is quadratic. */
async function judgeMemories() {
  for (const call of ['read', 'write', 'readAsync', 'writeAsync'] as const) {
    const [large, small] = [await movingMemory(call, 16), await movingMemory(call, 1)];
    verdict(`time of a memory's ${call}, 16 MiB against 1`, large.ms / small.ms, 32);
    verdict('memory held by it, 16 MiB against 1', large.held / small.held, 20);
    verdict('memory held by it, against its length', large.held / 16, 1.25);
  }
}

/** The time that a fresh process takes to load some modules. */
function loadingMs(...names: string[]) {
  const script = `const start = process.hrtime.bigint(); ${JSON.stringify(names)}.forEach((name) => require(name));
    console.log(Number(process.hrtime.bigint() - start) / 1e6)`;
  return Number(execFileSync(process.execPath, ['-e', script], { cwd: join(__dirname, '../..'), encoding: 'utf8' }));
}

async function main() {
  console.log(`Node ${process.version}, ${cpus()[0].model}`);
  const loads = Array.from({ length: 31 }, () => [loadingMs('chipreg'), loadingMs('i2c-bus', 'reflect-metadata')]);
  const [ours, theirs] = loads.sort(([a, b], [c, d]) => a / b - c / d)[15];
  verdict(
    'loading, against i2c-bus and reflect-metadata',
    ours / theirs,
    2.5,
    'x',
    `${ours.toFixed(1)} ms against ${theirs.toFixed(1)} ms`,
  );
  const [hand, accessor, plain] = [new ByHand(bus, 0x40), new WithAccessor(bus, 0x40), new WithPlainField(bus, 0x40)];
  const imu = new Imu(bus, 0x68);
  const getByHand = () => keep(hand.gain);
  const setByHand = () => void (hand.gain = 5);
  await compare('get, accessor', 2, () => keep(accessor.gain), getByHand);
  await compare('set, accessor', 2, () => void (accessor.gain = 5), setByHand);
  await compare('get, plain field', 4, () => keep(plain.gain), getByHand);
  await compare('set, plain field', 4, () => void (plain.gain = 5), setByHand);
  const sample = () => keep(imu.readFields('ax', 'ay', 'az', 't', 'gx', 'gy', 'gz'));
  await compare('readFields of 7 values', 6, sample, () => keep(hand.sample()));

  const [small, large]: any[] = [10, 10_000].map((fields) => new (classWith(fields))(bus, 0x40));
  await compare(
    'get among 10,000 fields, against 10',
    1.25,
    () => keep(large.f9999),
    () => keep(small.f9),
  );
  verdict(
    'defining 10,000 fields, against 1,000',
    growth((fields) => describeDevice(classWith(fields))),
    20,
  );
  verdict('generating from 10,000 rows, against 1,000', growth(generateFrom), 20);
  const [long, short] = [await readingCapture(1000), await readingCapture(100)];
  verdict('a capture of a million lines, against 100,000', long.ms / short.ms, 20);
  verdict('more heap held by that capture', long.heap - short.heap, 2, ' MiB');

  await judgeMemories();

  const before = heapMiB();
  for (let i = 0; i < 5_000_000; i++) accessor.gain = plain.gain;
  verdict('heap growth over ten million accesses', heapMiB() - before, 0.5, ' MiB');

  const [pwm, random] = [new Pwm(bus, 0x40), seeded(1)];
  let peak = 0;
  const beforeFrames = heapMiB();
  for (let frame = 0; frame < 15_000; frame++) {
    const changed = Array.from({ length: 16 }, (_, i) => [`channels[${i}]`, { on: 0, off: i }]).filter(() => random(2));
    pwm.writeFields(Object.fromEntries(changed));
    if (frame % 500 === 0) peak = Math.max(peak, heapMiB() - beforeFrames);
  }
  verdict('most heap held by 15,000 different writeFields', peak, 10, ' MiB');
}

void main();
