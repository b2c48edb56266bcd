// The DS1338 shares only the time with the DS3231. From 0x08 on it is plain memory, which a reset clears.
import { SettingsLostError, supervise } from 'chipreg';
import { Ds3231 } from 'chipreg/drivers';
import { i2cBoard } from './i2c-board';

async function setUp(rtc?: string) {
  const board = await i2cBoard([], { rtc });
  return { ...board, clock: new Ds3231(board.bus) };
}

// The board is stopped, so its virtual clock stands still.
test.each(['2000-01-01T00:00:00', '2024-02-29T12:34:56', '2099-12-31T23:59:59'])('reads %s', async (time) => {
  const { clock } = await setUp(`base=${time},clock=vm`);
  expect(await clock.getTime()).toEqual(new Date(`${time}Z`));
});

test('sets a time that the chip takes', async () => {
  // QEMU 7.2 sets a time relative to the host's clock, so this one has to run, and the seconds move.
  const { clock, raw } = await setUp('base=2024-01-01T00:00:00,clock=host');
  await clock.setTime(new Date('2031-10-27T21:43:00Z'));
  const [, minutes, hours, , ...date] = await raw(0x68, [0x00], 7);
  expect([minutes, hours, ...date]).toEqual([0x43, 0x21, 0x27, 0x10, 0x31]);
  expect((await clock.getTime()).toISOString()).toMatch(/^2031-10-27T21:43:/);
});

describe('under a supervisor', () => {
  async function supervised() {
    const board = await setUp();
    const supervisor = supervise(board.clock, (clock) => clock.writeFieldsAsync({ calibration: -3 }));
    await supervisor.run(() => {});
    return { ...board, supervisor, aging: () => board.raw(0x68, [0x10], 1) };
  }

  test('gets its settings back after a reset between runs', async () => {
    const { supervisor, reset, aging } = await supervised();
    expect(await aging()).toEqual([0xfd]);
    await reset();
    expect(await aging()).toEqual([0x00]);
    expect(await supervisor.run(aging)).toEqual([0xfd]);
  });

  test('rejects a run in which it was reset', async () => {
    const { supervisor, reset, aging } = await supervised();
    await expect(supervisor.run(reset)).rejects.toThrow(SettingsLostError);
    expect(await aging()).toEqual([0xfd]);
  });
});
