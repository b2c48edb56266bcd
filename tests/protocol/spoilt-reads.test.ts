import {
  Bit,
  Bits,
  ChecksumError,
  ClearOnRead,
  crc8,
  describeDevice,
  Fifo,
  register,
  Repeat,
  withRetry,
} from 'chipreg';
import { define, rig } from '../support/rig';

describe.each(['', 'Async'])('a failed checksum (%s)', (style) => {
  const driver = define(
    { level: Bits(0, 0, 7), flag: [ClearOnRead, Bit(1, 0)], fifo: Fifo(2) },
    { checksum: crc8({ polynomial: 0x31 }) },
  );

  test('is not retried where the read has used its bytes up', async () => {
    const { bus, chip } = rig<any>(driver, { 0: '07', 1: '01' });
    const device = new driver(withRetry(bus), 0x40);
    chip.fields.fifo.push([1, 2, 3, 4]);
    for (const read of [() => device.fifo[`read${style}`](2), () => device[`readFields${style}`]('flag')]) {
      bus.spoilChecksum();
      await expect((async () => read())()).rejects.toThrow(ChecksumError);
    }
    bus.spoilChecksum();
    expect(await device[`readFields${style}`]('level')).toEqual({ level: 7 });
  });
});

test.each<[RegExp, any, any?]>([
  [/all its elements would be one/, { x: [Repeat(3, 1), Bits(register(1, { i2c: { header: [0x11] } }), 0, 7)] }],
  [/burstFlag lies on the header's d/, {}, { spi: { header: 'ddaaaaaa', burstFlag: 0x40 } }],
  [/Keep one/, {}, { spi: { readDelayUs: 7 }, delayMs: 1 }],
])('%s', (message, fields, ...[chip]) => {
  expect(() => describeDevice(define(fields, chip))).toThrow(message);
});
