// A dead line takes every write and makes up every reply, without an error.
import { Bits, ChecksumError, Command, overI2c, register, supervise } from 'chipreg';
import { define } from '../support/rig';
import { supervised } from './supervised';

test('what it showed is not written back once it is alive', async () => {
  const registers = [0, 0];
  let isDead = false;
  const bus = overI2c({
    transfer(_, [at, byte], length) {
      if (!isDead && byte !== undefined) registers[at] = byte;
      return new Uint8Array(length).fill(isDead ? 0xff : registers[at]);
    },
  });
  const Driver = define({ range: Bits(register(1, { cache: true }), 0, 1) });
  const supervisor = supervise<any>(new Driver(bus, 0x40), (chip) => (chip.range = 1));
  await supervisor.run(() => {});

  for (const whileDead of [() => {}, () => (supervisor.device.range = 1), () => supervisor.device.range]) {
    isDead = true;
    await expect(supervisor.run(() => {})).rejects.toThrow('does not keep range');
    whileDead();
    isDead = false;
    supervisor.device.range = 2;
    expect(registers[1]).toBe(0x02);
    await supervisor.run(() => {});
  }
});

describe('a restore that no check confirms', () => {
  const spoilt = () => Promise.reject(new ChecksumError('The reply fails its checksum.'));
  const FIELDS = { start: Command(0x21), gain: Bits(1, 0, 7) };

  test('is made again when the chip answers, if the job after it failed a checksum', async () => {
    const { outcome, run, restores } = await supervised(FIELDS, (chip) => chip.start());
    for (let i = 0; i < 3; i++) await outcome(spoilt);
    expect(restores()).toBe(1);
    await expect(run(() => 'stale')).rejects.toMatchObject({ name: 'SettingsLostError', fields: [] });
    expect([await outcome(() => 'fresh'), restores()]).toEqual(['fresh', 2]);
  });

  test('stands if the job after it got an answer', async () => {
    const { outcome, restores } = await supervised(FIELDS, (chip) => chip.start());
    await outcome(spoilt);
    expect([await outcome(() => 'fresh'), restores()]).toEqual(['fresh', 0]);
  });

  test('stands if it wrote nothing', async () => {
    const { outcome, restores } = await supervised(FIELDS);
    for (let i = 0; i < 3; i++) await outcome(spoilt);
    expect([await outcome(() => 'fresh'), restores()]).toEqual(['fresh', 1]);
  });
});
