import { Bits, Device, I2cBus } from 'chipreg';
import { verdict } from '../../bench/verdict';
import { rawI2c, wire } from './board';

class Sensor extends Device {
  @Bits(0x10, 2, 4) accessor gain!: number;
  @Bits(0x20, 0, 15) accessor level!: number;
}

const sensor = new Sensor(I2cBus.open(1), 0x20);
const handle = rawI2c().openSync(1);
const buffer = Buffer.alloc(2);

function time(job: () => unknown) {
  wire();
  const start = performance.now();
  for (let i = 0; i < 500; i++) job();
  return (performance.now() - start) * 2;
}

/** Many short alternating rounds, since the emulated processor's speed drifts. The first 200 only warm up. */
function compare(name: string, ours: () => unknown, bare: () => unknown) {
  const rounds = Array.from({ length: 1200 }, () => [time(ours), time(bare)]).slice(200);
  const [a, b] = rounds.sort(([a, b], [c, d]) => a / b - c / d)[500];
  verdict(name, a / b, 1.1, 'x', `${a.toFixed(1)} µs against ${b.toFixed(1)} µs`);
}

compare(
  '1-byte property against readByteSync',
  () => sensor.gain,
  () => handle.readByteSync(0x20, 0x10),
);
compare(
  '2-byte property against readI2cBlockSync',
  () => sensor.level,
  () => handle.readI2cBlockSync(0x20, 0x20, 2, buffer),
);
