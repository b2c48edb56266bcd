import { openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Bits, Device, I2cBus, Repeat, SpiBus, type FieldArray } from 'chipreg';
import { verdict } from '../../bench/verdict';
import { rawI2c, wire } from './board';

const load = createRequire(require.resolve('chipreg'));

class Sensor extends Device {
  @Bits(0x10, 2, 4) accessor gain!: number;
  @Bits(0x20, 0, 15) accessor level!: number;
}

class PlainSensor extends Device {
  @Bits(0x10, 2, 4) gain!: number;
}

class SpiSensor extends Device {
  @Bits(0x20, 0, 15) accessor level!: number;
  @Repeat(8, 4) @Bits(0x30, 0, 15) accessor inputs!: FieldArray<number>;
}

const plain = new PlainSensor(I2cBus.open(1), 0x20);
const sensor = new Sensor(I2cBus.open(1), 0x20);
const handle = rawI2c().openSync(1);
const buffer = Buffer.alloc(2);

function time(job: () => unknown) {
  wire();
  const start = performance.now();
  for (let i = 0; i < 500; i++) job();
  return (performance.now() - start) * 2;
}

/** The median of many short alternating rounds, since the emulated processor's speed drifts. The first 200 warm up. */
function compare(ours: () => unknown, bare: () => unknown) {
  const rounds = Array.from({ length: 1200 }, () => [time(ours), time(bare)]).slice(200);
  const [a, b] = rounds.sort(([a, b], [c, d]) => a / b - c / d)[500];
  return { ratio: a / b, detail: `${a.toFixed(1)} µs against ${b.toFixed(1)} µs` };
}

const bareByte = () => handle.readByteSync(0x20, 0x10);
const byte = compare(() => sensor.gain, bareByte);
verdict('1-byte accessor against readByteSync', byte.ratio, 1.1, 'x', byte.detail);
const bareWord = () => handle.readI2cBlockSync(0x20, 0x20, 2, buffer);
const word = compare(() => sensor.level, bareWord);
verdict('2-byte accessor against readI2cBlockSync', word.ratio, 1.1, 'x', word.detail);
const itself = compare(() => handle.readI2cBlockSync(0x20, 0x20, 2, buffer), bareWord);
console.log(`For comparison, readI2cBlockSync against itself: ${itself.ratio.toFixed(2)}x, ${itself.detail}`);

const sharing = new Sensor(I2cBus.open(1, { shared: true }), 0x20);
const shared = compare(
  () => sharing.gain,
  () => sensor.gain,
);
verdict('1-byte accessor, shared against not', shared.ratio, 2, 'x', shared.detail);

const koffi = load('koffi');
const [flock, fd] = [koffi.load(null).func('int flock(int, int)'), openSync('/dev/i2c-1', 'r+')];
const [LOCK_EX_NB, LOCK_UN] = [6, 8];
const floor = compare(
  () => (flock(fd, LOCK_EX_NB), sensor.gain, flock(fd, LOCK_UN)),
  () => sensor.gain,
);
console.log(`For comparison, between two bare flock calls: ${floor.ratio.toFixed(2)}x, ${floor.detail}`);

// The proxy behind a plain field costs a fixed time, which a bus without wire time does not hide.
const proxied = compare(() => plain.gain, bareByte);
console.log(`For comparison, a 1-byte plain field: ${proxied.ratio.toFixed(2)}x, ${proxied.detail}`);

const spiSensor = new SpiSensor(SpiBus.open(0, 0));
const spiHandle = load('spi-device').openSync(0, 0);
const messageFor = (register: number) => [
  { byteLength: 3, sendBuffer: Buffer.of(0x80 | register, 0, 0), receiveBuffer: Buffer.alloc(3), speedHz: 1_000_000 },
];
const message = messageFor(0x20);
const spiWord = compare(
  () => spiSensor.level,
  () => spiHandle.transferSync(message),
);
verdict('2-byte accessor on SPI against transferSync', spiWord.ratio, 1.8, 'x', spiWord.detail);

async function timeAsync(job: () => Promise<unknown>, calls = 100) {
  wire();
  const start = performance.now();
  for (let i = 0; i < calls; i++) await job();
  return ((performance.now() - start) * 1000) / calls;
}

async function compareAsync(name: string, limit: number, ours: () => Promise<number>, bare: () => Promise<number>) {
  const rounds: number[][] = [];
  for (let i = 0; i < 500; i++) rounds.push([await ours(), await bare()]);
  const [a, b] = rounds.slice(200).sort(([a, b], [c, d]) => a / b - c / d)[150];
  verdict(name, a / b, limit, 'x', `${a.toFixed(1)} µs against ${b.toFixed(1)} µs`);
}

const messages = Array.from({ length: 8 }, (_, i) => messageFor(0x30 + 4 * i));

async function eightTransfers() {
  for (const message of messages)
    await new Promise<void>((resolve, reject) =>
      spiHandle.transfer(message, (error) => (error ? reject(error) : resolve())),
    );
}

async function main() {
  const promised = handle.promisifiedBus();
  const bare = () => timeAsync(() => promised.readByte(0x20, 0x10));
  const ours = () => timeAsync(() => sensor.readFieldsAsync('gain'));
  await compareAsync("readFieldsAsync against i2c-bus's promise", 1.15, ours, bare);
  await compareAsync('the same inside exclusive', 1.5, () => sensor.exclusive(ours), bare);
  await compareAsync(
    '8 SPI registers against 8 awaited transfers',
    0.6,
    () => timeAsync(() => spiSensor.readFieldsAsync('inputs'), 20),
    () => timeAsync(eightTransfers, 20),
  );
}

void main();
