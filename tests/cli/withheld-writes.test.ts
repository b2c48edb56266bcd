import { Bits, Command, describeDevice, Fifo, ReadOnly, ResetsChip } from 'chipreg';
import { WriteLog } from '../../src/cli/connection/dry-run';
import { notesOnWriting } from '../../src/cli/requests/register-effects';
import { findRegister } from '../../src/cli/text/register-text';
import { layoutOf } from '../../src/device/describe-device';
import { bytes } from '../support/bytes';
import { define, rig } from '../support/rig';

const driver = define({
  gain: Bits(1, 0, 7),
  samples: [ReadOnly, Fifo(2)],
  restart: [ResetsChip, Command([0x7e, 0xb6])],
});
const map = describeDevice(driver);
const notesOf = (at: string, data: string) => notesOnWriting(map, 'It', findRegister(map, at, 'write'), bytes(data));

test('a write of a reset command by its bytes is said to reset', () => {
  expect(notesOf('0x7e', 'b6')).toContain('It resets the chip.');
  expect(notesOf('0x7e', 'b7')).not.toContain('It resets the chip.');
});

test('a write to a read-only FIFO is said to change nothing', () => {
  expect(notesOf('0x02', '01 02 03')).toEqual(['It cannot change the read-only samples.']);
});

test('a dry run does not foretell a read after the bytes of a reset command', () => {
  const { bus } = rig(driver);
  const log = new WriteLog(layoutOf(map));
  const device = new driver(log.wrap(bus), 0x40);
  const job = () => (device.writeRegister(0x7e, bytes('b6')), device.gain);
  expect(() => log.withholding(String, job)).toThrow('the reset would change it');
  expect(bus.transactions).toEqual([]);
});
