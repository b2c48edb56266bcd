// Our sensor drivers and Linux's get the same replies from the scripted chip. They must agree within one step, and each
// test pins the wire bytes of a steady-state reading on both sides.
import { deepStrictEqual as equal, ok, rejects, throws } from 'node:assert';
import { test } from 'node:test';
import { Bh1750, Mlx90614, Sht3x, Sht4x } from 'chipreg/drivers';
import { hexOf, seeded } from '../../support/bytes';
import { agree, beside } from './beside';
import { whileScripted, wire } from './board';

const random = seeded(11);
const big = (word: number) => [word >> 8, word & 0xff];

function crc(bytes: number[], polynomial: number, sum: number) {
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = ((sum << 1) ^ (sum & 0x80 ? polynomial : 0)) & 0xff;
  }
  return sum;
}

/** A job's result, and the bytes that it put on the wire, addresses included. */
async function costed<T>(job: () => T) {
  wire();
  const value = await job();
  const words = wire().flatMap((line) => line.split(' '));
  return { value, bytes: words.filter((word) => /^[0-9a-f]{2}$/.test(word)).length };
}

for (const [Driver, name, command, humidityStep, cost] of [
  [Sht3x, 'sht3x', 'xx xx', 100 / 65535, 10],
  [Sht4x, 'sht4x', 'xx', 125 / 65535, 9],
] as const) {
  test(`${Driver.name} agrees with ${name}, in as many bytes`, async () => {
    const samples = [
      [0x0001, 0x0000],
      [0xfffe, 0xffff],
      [0x67ad, 0x4854],
      [1 + random(0xfffe), 0x1000 + random(0xc000)],
    ];
    for (const sample of samples) {
      const reply = hexOf(sample.flatMap((word) => [...big(word), crc(big(word), 0x31, 0xff)]));
      // Linux keeps a sample for a while, so it is bound afresh for each.
      await whileScripted([`* S 44 W ${command} P`, `* S 44 R ${reply} P`], () =>
        beside(name, name, 0x44, async (bus, get) => {
          const ours = await costed(() => new Driver(bus).measure());
          const linux = await costed(() => get('temp1_input') / 1000);
          // Linux cuts its results to thousandths, and does not crop the humidity.
          agree('temperature', ours.value.temperature, linux.value, 175 / 65535 + 0.001);
          const humidity = Math.min(100, Math.max(0, get('humidity1_input') / 1000));
          agree('humidity', ours.value.humidity, humidity, humidityStep + 0.001);
          equal([ours.bytes, linux.bytes], [cost, cost]);
        }),
      );
    }
  });
}

test('Bh1750 agrees with bh1750 at several measurement times, in as many bytes', async () => {
  for (const [time, count] of [
    [69, 41],
    [31, 0xfffe],
    [254, random(0xffff)],
  ]) {
    await whileScripted(['* S 23 W xx P', `* S 23 R ${hexOf(big(count))} P`], () =>
      beside('bh1750', 'bh1750', 0x23, async (bus, get, set) => {
        wire();
        set('in_illuminance_integration_time', (time * 0.00174).toFixed(6));
        const [, ...linuxSettings] = wire();
        const sensor = new Bh1750(bus);
        sensor.measurementTime = time;
        await sensor.measure();
        equal(wire().slice(0, 2), linuxSettings);
        const ours = await costed(() => sensor.measure());
        const linux = await costed(() => get('in_illuminance_raw'));
        const step = get('in_illuminance_scale');
        agree('light', ours.value, linux.value * step, step);
        equal([ours.bytes, linux.bytes], [time === 69 ? 5 : 9, 5]);
      }),
    );
  }
});

/** Linux reads a word without its PEC, and we read it with. */
function mlx90614Replies(words: Record<number, number>) {
  return Object.entries({ 0x25: 0x9fb4, ...words }).flatMap(([command, word]) => {
    const data = big(word).reverse();
    const pec = crc([0xb4, Number(command), 0xb5, ...data], 0x07, 0);
    return [data, [...data, pec]].map((reply) => `* S 5a W ${hexOf([Number(command)])} Sr 5a R ${hexOf(reply)} P`);
  });
}

test('Mlx90614 agrees with mlx90614, in as many bytes and the PEC that Linux leaves unread', async () => {
  for (const [object, ambient] of [
    [0x27ae, 0x4dc3],
    [0x7ffe, 0x2de5],
    [0x3000 + random(0x4000), 0x3000 + random(0x1000)],
  ]) {
    await whileScripted(mlx90614Replies({ 0x07: object, 0x06: ambient, 0x24: 0x8000 + object }), () =>
      beside('mlx90614', 'mlx90614', 0x5a, async (bus, get) => {
        const sensor = new Mlx90614(bus);
        const celsius = (kind) => ((get(`in_temp_${kind}_raw`) + get('in_temp_offset')) * get('in_temp_scale')) / 1000;
        const ours = await costed(() => sensor.measure());
        const linux = await costed(() => [celsius('object'), celsius('ambient')]);
        agree('object', ours.value.objectTemperature, linux.value[0], 1e-9);
        agree('ambient', ours.value.ambientTemperature, linux.value[1], 1e-9);
        agree('emissivity', sensor.emissivity, get('in_temp_object_calibemissivity'), 1 / 65535);
        equal([ours.bytes, linux.bytes], [12, 10]);
      }),
    );
  }
});

test('Mlx90614 and mlx90614 both refuse the error flag, and store an emissivity alike', () =>
  whileScripted([...mlx90614Replies({ 0x07: 0xbad2, 0x24: 0x8000 }), '* S 5a W 24 xx xx xx P'], () =>
    beside('mlx90614', 'mlx90614', 0x5a, async (bus, get, set) => {
      const sensor = new Mlx90614(bus);
      throws(() => get('in_temp_object_raw'), /EIO/);
      throws(() => sensor.objectTemperature, /error flag/);
      wire();
      set('in_temp_object_calibemissivity', 1);
      const linux = wire();
      ok(linux.length > 0);
      // The scripted chip stores nothing.
      await rejects(sensor.setEmissivity(1), /did not keep/);
      equal(wire().slice(1, -1), linux);
    }),
  ));
