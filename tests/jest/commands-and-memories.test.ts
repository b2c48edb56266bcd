import { Bits, Command, Memory, ResetsChip, struct } from 'chipreg';
import 'chipreg/jest';
import { MockBus, RecordingBus } from 'chipreg/testing';
import { define, thrownBy } from '../support/rig';

const level = struct({ level: 'u8' });
const driver = define(
  {
    gain: Bits(1, 0, 7),
    rate: Bits(2, 0, 7),
    data: Memory(512, { chipAddress: 'dddddda', i2c: { header: '11111111 aaaaaaaa' } }),
    ask: Command(1, { args: level, reply: level }),
    tell: Command([1], { args: struct({ level: 'u16' }) }),
    other: Command(9, { args: level }),
    reset: [ResetsChip, Command([0x06], { generalCall: true })],
  },
  { address: 0x50 },
);

function rigged(isRecorded: boolean) {
  const bus = new MockBus();
  const chip = bus.attach<any>(0x50, driver);
  return { chip, device: new driver(isRecorded ? new RecordingBus(bus) : bus) };
}

describe.each([false, true])('recorded: %s', (isRecorded) => {
  test("a memory's transfers count under its name alone, in any block", () => {
    const { device } = rigged(isRecorded);
    device.data.write(0x101, [7]);
    expect(device).not.toHaveNoTraffic();
    expect(device).toHaveWritten('data', [7]);
    expect(device).not.toHaveRead('data');
    device.data.write(1, [7]);
    device.data.read(1, 2);
    expect(device).toHaveRead('data', 2);
    expect(device).not.toHaveWritten(1);
    expect(device).not.toHaveRead(1);
    expect(device).not.toHaveWrittenFields({ gain: 7 });
    expect(() => expect(device).not.toHaveRead('date')).toThrow(/no.*command or memory "?'?date/i);
  });

  test('a command is not the register of its number, and a failure shows its values', async () => {
    const { device, chip } = rigged(isRecorded);
    chip.onCommand('ask', () => ({ level: 9 }));
    await device.ask({ level: 5 });
    await device.other({ level: 3 });
    expect(device).toHaveWritten('ask', [5]);
    expect(device).toHaveRead('ask', 1);
    expect(device).toHaveWritten(9, [3]);
    expect(device).not.toHaveRead(1);
    const { message } = thrownBy(() => expect(device).toHaveNoTraffic());
    expect(message).toMatch(/ask\(\{ ?"?level"?: ?5 ?\}\) gave \{ ?"?level"?: ?9 ?\}/);
    expect(message).not.toContain('gain');
  });

  test('a general call is traffic of the chip, and its reset ends what was written', async () => {
    const { device } = rigged(isRecorded);
    device.gain = 1;
    await device.reset();
    device.rate = 2;
    expect(device).toHaveWritten('reset');
    expect(device).toHaveWrittenFields({ gain: 1 });
    expect(device).not.toHaveWrittenFields({ gain: 1, rate: 2 });
  });
});

test("arguments at a register's number are no field on a mock, and undecided in a log without framing", async () => {
  const classless = new MockBus();
  classless.attach(0x50);
  const [mocked, recorded] = [rigged(false).device, new driver(new RecordingBus(classless))];
  for (const device of [mocked, recorded]) await device.tell({ level: 0x0700 });
  expect(mocked).not.toHaveWrittenFields({ gain: 7 });
  expect(mocked).not.toHaveWritten(1);
  expect(() => expect(recorded).toHaveWrittenFields({ gain: 7 })).toThrow(/or the command of the same number/);
  expect(() => expect(recorded).not.toHaveWritten(1)).toThrow(/or the command of the same number/);
});
