import { deepStrictEqual as equal, throws } from 'node:assert';
import { test } from 'node:test';
import {
  Bit,
  Bits,
  Chip,
  Device,
  Fifo,
  I2cBus,
  Repeat,
  withRetry,
  withTrace,
  type FieldArray,
  type FifoPort,
} from 'chipreg';
import { LidarLiteV3, Lm75, Tca9548a } from 'chipreg/drivers';
import { bytes, hexOf } from '../../support/bytes';
import { chipClass, load, onBus, peek, rawI2c, sh, wire } from './board';

class Word extends Device {
  @Bits(0x10, 0, 15, { signed: true }) value!: number;
  @Bits(0x20, 2, 4) gain!: number;
}

const counting = (length: number) => hexOf(Array.from({ length }, (_, i) => (i * 7 + 1) & 0xff));

test('a field goes over the wire, and i2c-tools reads what was written', () =>
  onBus(1, (bus) => {
    load(0x20, '10 ff f6', '20 e3');
    const device = new Word(bus, 0x20);
    equal(device.value, -10);
    device.gain = 5;
    device.value = 0x1234;
    equal(wire(), ['S 20 W 10 Sr 20 R ff f6 P', 'S 20 W 20 Sr 20 R e3 P', 'S 20 W 20 f7 P', 'S 20 W 10 12 34 P']);
    equal([peek(0x20, '10', 2), peek(0x20, '20', 1)], ['12 34', 'f7']);
  }));

test('the LIDAR measures without a repeated start, also through wrappers', () =>
  onBus(1, async (bus) => {
    load(0x62, '8f 01 2c');
    for (const via of [bus, withRetry(withTrace(bus, () => {}))]) {
      equal(await new LidarLiteV3(via).measure(), 300);
      equal(wire(), ['S 62 W 00 04 P', 'S 62 W 01 P', 'S 62 R 00 P', 'S 62 W 8f P', 'S 62 R 01 2c P']);
    }
  }));

for (const style of ['', 'Async']) {
  const framings: [string, object, number, number, string, string[]][] = [
    ['no pointer', { addressWidth: 0 }, 0x70, 0, 'a5', ['S 70 W a5 P', 'S 70 R a5 P']],
    [
      'a 2-byte pointer',
      { addressWidth: 2 },
      0x33,
      0x2400,
      '0a 0b',
      ['S 33 W 24 00 0a 0b P', 'S 33 W 24 00 Sr 33 R 0a 0b P'],
    ],
    [
      'a 2-byte pointer and a stop',
      { addressWidth: 2, i2c: { repeatedStart: false } },
      0x50,
      0x0102,
      '0c',
      ['S 50 W 01 02 0c P', 'S 50 W 01 02 P', 'S 50 R 0c P'],
    ],
    ...[32, 33, 192].map((length): (typeof framings)[0] => {
      const data = counting(length);
      return [`${length} bytes`, {}, 0x69, 0, data, [`S 69 W 00 ${data} P`, `S 69 W 00 Sr 69 R ${data} P`]];
    }),
  ];
  for (const [name, options, address, register, data, traffic] of framings) {
    test(`writeRegister${style} and readRegister${style} with ${name}`, () =>
      onBus(1, async (bus) => {
        const device = new (chipClass(options))(bus, address);
        await device[`writeRegister${style}`](register, bytes(data));
        equal(hexOf(await device[`readRegister${style}`](register, bytes(data).length)), data);
        equal(wire(), traffic);
      }));
  }

  test(`an SMBus-only adapter does what it can (${style || 'sync'})`, () =>
    onBus(0, async (bus) => {
      sh('i2cset -y 0 0x20 0x10 0xff 0xf6 i; i2cset -y 0 0x20 0x20 0xe3');
      const device = new Word(bus, 0x20);
      equal(await device[`readFields${style}`]('value'), { value: -10 });
      await device[`writeFields${style}`]({ gain: 5, value: 0x1234 });
      equal(sh('for r in 0x10 0x11 0x20; do i2cget -y 0 0x20 $r; done'), '0x12\n0x34\n0xf7\n');
      const kindOf = (options, length, address = 0x20) =>
        (async () => new (chipClass(options))(bus, address)[`readRegister${style}`](0, length))().catch(
          (error) => error.kind,
        );
      const kinds = [
        await kindOf({}, 33),
        await kindOf({ addressWidth: 2 }, 1),
        await kindOf({ i2c: { repeatedStart: false } }, 2),
        await kindOf({}, 1, 0x21),
      ];
      equal(kinds, ['unsupported', 'unsupported', 'unsupported', 'no-ack']);
    }));
}

test("the kernel's size limit is reached, and not passed", () =>
  onBus(1, (bus) => {
    const device = new (chipClass({ addressWidth: 2 }))(bus, 0x50);
    device.writeRegister(0, bytes(counting(8190)));
    equal(hexOf(device.readRegister(0, 8192)), `${counting(8190)} 00 00`);
    wire();
    throws(() => device.readRegister(0, 8193), { kind: 'unsupported', message: /8192/ });
    throws(() => device.writeRegister(0, new Uint8Array(8191)), { kind: 'unsupported' });
    equal(wire(), []);
  }));

test('a long FIFO read does not advance the address', () =>
  onBus(1, (bus) => {
    class Streaming extends LidarLiteV3 {
      @Fifo(0x52) data!: FifoPort;
    }
    load(0x62, 'd2 5a 11');
    equal(new Streaming(bus).data.read(192), new Uint8Array(192).fill(0x5a));
    equal(wire()[0], 'S 62 W 52 P');
  }));

test('a switch selects its channel before the chip behind it is read', () =>
  onBus(1, (bus) => {
    load(0x48, '00 e7 00');
    equal(new Lm75(new Tca9548a(bus).channel(3)).temperature, -25);
    equal(wire(), ['S 70 W 08 P', 'S 48 W 00 Sr 48 R e7 00 P']);
  }));

test('1,000 concurrent field writes, through two buses, lose nothing', async () => {
  @Chip({ address: 0x68, addressing: 'byte' })
  class Flags extends Device {
    @Repeat(125, 1) @Bit(0, 0) b0!: FieldArray<boolean>;
  }
  for (let bit = 1; bit < 8; bit++)
    for (const decorate of [Bit(0, bit), Repeat(125, 1)] as any[]) decorate(Flags.prototype, `b${bit}`);
  load(0x68, `00 ${'00 '.repeat(125)}`);
  using first = I2cBus.open(1);
  using second = new I2cBus(rawI2c().openSync(1));
  const devices = [new Flags(first), new Flags(second)];
  await Promise.all(
    Array.from({ length: 1000 }, (_, i) => devices[i % 2].writeFieldsAsync({ [`b${i % 8}[${i >> 3}]`]: true } as any)),
  );
  equal([wire().length, peek(0x68, '00', 125)], [2000, hexOf(Array(125).fill(0xff))]);
});

test('scan sends what i2cdetect sends', () =>
  onBus(1, (bus) => {
    equal(hexOf(bus.scan()), '20 33 40 48 49 50 62 68 69 70 76');
    const shape = () => wire().map((line) => line.replace(/R [\da-f]{2} P/, 'R .. P'));
    const ours = shape();
    sh('i2cdetect -y 1');
    equal(ours, shape());
    using smbus = I2cBus.open(0);
    equal(smbus.scan(), [0x20, 0x76]);
  }));
