// Our drivers and Linux's get the same bytes. They must agree, and ours must spend no more wire bytes on a reading.
import { deepStrictEqual as equal, ok } from 'node:assert';
import { closeSync, openSync, readdirSync, readFileSync, readSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { test } from 'node:test';
import { I2cBus, SpiBus } from 'chipreg';
import { Adxl345, Eeprom24c02, Eeprom24c16, Eeprom24c256, Eeprom24c32, Mcp3008 } from 'chipreg/drivers';
import { hexOf } from '../../support/bytes';
import { load, parameter, sh, whileBound, whileScripted, wire } from './board';

/** Addresses count, as the data does. */
const wireBytes = (lines: string[]) =>
  lines.flatMap((line) => line.split('#')[0].match(/\b[\da-f]{2}\b/g) ?? []).length;

function checkCost(ours: string[], linux: string[], expected: number[]) {
  ok(wireBytes(ours) <= wireBytes(linux));
  equal([wireBytes(ours), wireBytes(linux)], expected);
}

function attributesOf(device: string) {
  const folder = `${device}/${readdirSync(device).find((entry) => entry.startsWith('iio:'))}`;
  return (file: string) => Number(readFileSync(`${folder}/${file}`, 'utf8'));
}

async function besideOnSpi(module: string, name: string, job: (bus: SpiBus, get) => unknown) {
  sh(`modprobe -a spidev ${module}`);
  writeFileSync(parameter('spi_chip'), name);
  try {
    using bus = SpiBus.open(0, 0);
    await job(bus, attributesOf('/sys/bus/spi/devices/spi0.1'));
  } finally {
    writeFileSync(parameter('spi_chip'), '\n');
  }
}

test('Mcp3008 agrees with mcp320x', () =>
  besideOnSpi('mcp320x', 'mcp3008', async (bus, get) => {
    const adc = new Mcp3008(bus);
    for (const [channel, steps] of [0, 1, 511, 512, 607, 0x2aa, 1022, 1023].entries()) {
      for (const single of [8, 0]) {
        // The chip counts clocks from the start bit, which Linux sends six clocks earlier than we do.
        const reply = (shift: number) => hexOf([(steps << shift) >> 8, (steps << shift) & 0xff]);
        const linux = await whileScripted(
          [`SPI ${hexOf([(0x10 | single | channel) << 2])} 00 00 < ff ${reply(6)}`],
          () => get(single ? `in_voltage${channel}_raw` : `in_voltage${channel}-voltage${channel ^ 1}_raw`),
        );
        const ours = await whileScripted(
          [`SPI 01 ${hexOf([(single | channel) << 4])} 00 < ff ${reply(0)}`],
          () => (single ? adc.channels : adc.differences)[channel],
        );
        equal([ours.result, linux.result], [steps, steps]);
        checkCost(ours.traffic, linux.traffic, [3, 3]);
      }
    }
  }));

async function compareAdxl345(sensor: Adxl345, get, store: (data: number[]) => void, costs: number[]) {
  // Linux has just chosen full resolution and started measuring, so this checks those bits too.
  ok(sensor.sample());
  sensor.range = 16;
  for (const steps of [
    [-49, 233, -111],
    [4095, -4096, 1],
    [-1, 0, 256],
  ]) {
    store([...new Uint8Array(Int16Array.from(steps).buffer)]);
    wire();
    const { acceleration } = sensor.sample();
    const ours = wire();
    for (const axis of ['x', 'y', 'z']) {
      const step = get('in_accel_scale');
      ok(Math.abs(acceleration[axis] - get(`in_accel_${axis}_raw`) * step) <= step, `${axis} of ${steps}`);
    }
    checkCost(ours, wire(), costs);
  }
  for (const rate of [0.1, 12.5, 3200] as const) {
    sensor.dataRate = rate;
    ok(Math.abs(get('in_accel_sampling_frequency') / rate - 1) < 0.03);
  }
  sensor.offsets[1] = -1.5;
  ok(Math.abs(get('in_accel_y_calibbias') * get('in_accel_scale') - sensor.offsets[1]) < 0.001);
}

test('Adxl345 agrees with adxl345 on I2C', () => {
  load(0x69, `00 e5 ${'00 '.repeat(0x39)}`);
  return whileBound('adxl345_i2c', 'adxl345', 0x69, async (device) => {
    using bus = I2cBus.open(1, { forceAccess: true });
    const store = (data: number[]) => load(0x69, `32 ${hexOf(data)}`);
    await compareAdxl345(new Adxl345(bus, 0x69), attributesOf(device), store, [9, 15]);
  });
});

test('Adxl345 agrees with adxl345 on SPI', async () => {
  sh('modprobe spidev');
  using setup = SpiBus.open(0, 0);
  setup.write(0, 0, Uint8Array.of(0xe5, ...Array(0x7f).fill(0)));
  // The simulated memory takes the burst flag for an address bit, so bursts land 0x40 higher. Linux flags every read.
  setup.write(0, 0x40, Uint8Array.of(0xe5));
  const store = (data: number[]) => setup.write(0, 0x72, Uint8Array.from(data));
  await besideOnSpi('adxl345_spi', 'adxl345', (bus, get) => {
    const sensor = new Adxl345(bus);
    const mirrored = (file: string) => {
      if (/calibbias|frequency/.test(file)) setup.write(0, 0x5e, setup.read(0, 0x1e, 15));
      return get(file);
    };
    return compareAdxl345(sensor, mirrored, store, [7, 9]);
  });
});

for (const [Driver, name, address, size, costs] of [
  [Eeprom24c02, '24c02', 0x69, 256, [259, 262]],
  [Eeprom24c32, '24c32', 0x50, 4096, [260, 264]],
  [Eeprom24c256, '24c256', 0x50, 32768, [260, 264]],
] as const) {
  test(`${Driver.name} agrees with at24`, () =>
    whileBound('at24', name, address, async (device) => {
      using bus = I2cBus.open(1, { forceAccess: true });
      const eeprom = new Driver(bus, address);
      const file = openSync(`${device}/eeprom`, 'r+');
      try {
        const [data, offset] = [Uint8Array.from({ length: 256 }, (_, i) => i * 7 + 3), size - 256];
        await eeprom.write(offset, data);
        writeSync(file, data.fill(0x5a, 100, 110), 100, 10, offset + 100);
        const theirs = new Uint8Array(256);
        wire();
        readSync(file, theirs, 0, 256, offset);
        const linux = wire();
        equal([hexOf(await eeprom.read(offset, 256)), hexOf(theirs)], [hexOf(data), hexOf(data)]);
        checkCost(wire(), linux, [...costs]);
        equal(readSync(file, theirs, 0, 1, eeprom.size), 0);
      } finally {
        closeSync(file);
      }
    }));
}

test('Eeprom24c16 agrees with at24, across each end of a block', async () => {
  // Linux reads a byte as it binds.
  const bound = (job: (device: string) => Promise<void>) => {
    writeFileSync('/proc/script', '* S 50 W 00 Sr 50 R ff P\n');
    return whileBound('at24', '24c16', 0x50, job).finally(() => writeFileSync('/proc/script', '\n'));
  };
  await bound(async (device) => {
    using bus = I2cBus.open(1, { forceAccess: true });
    const eeprom = new Eeprom24c16(bus);
    const file = openSync(`${device}/eeprom`, 'r+');
    try {
      for (let block = 1; block < 8; block++) {
        const [offset, low, high] = [256 * block - 1, hexOf([0x4f + block]), hexOf([0x50 + block])];
        // One byte in each block, since Linux knows no page size without a device tree.
        const writes = [`S ${low} W ff 12 P`, `S ${high} W 00 34 P`];
        await whileScripted(writes, () => writeSync(file, Uint8Array.of(0x12, 0x34), 0, 2, offset));
        await whileScripted(writes, () => eeprom.write(offset, [0x12, 0x34]));
        const theirs = new Uint8Array(3);
        const inBlock = `S ${high} W 00 Sr ${high} R 34 56 P`;
        const linux = await whileScripted([inBlock], () => readSync(file, theirs, 0, 2, offset + 1));
        const ours = await whileScripted([inBlock], () => eeprom.read(offset + 1, 2));
        checkCost(ours.traffic, linux.traffic, [5, 5]);
        // Linux lets the chip's counter run on into the next block. We address each block, which costs three bytes.
        await whileScripted([`S ${low} W ff Sr ${low} R 12 34 56 P`], () => readSync(file, theirs, 0, 3, offset));
        const across = await whileScripted([`S ${low} W ff Sr ${low} R 12 P`, inBlock], () => eeprom.read(offset, 3));
        equal([hexOf(across.result), hexOf(theirs)], ['12 34 56', '12 34 56']);
      }
      equal(statSync(`${device}/eeprom`).size, eeprom.size);
    } finally {
      closeSync(file);
    }
  });
});
