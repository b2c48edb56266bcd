// The opcodes and status bits are those of the W25Q64's and the MT25QL128's tables of instructions.
import { AccessError, overSpi, supervise, TimeoutError, ValueError } from 'chipreg';
import { SpiFlash } from 'chipreg/drivers';
import { simulate } from 'chipreg/simulate';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { settled, withFakeTimers } from './helpers';

withFakeTimers();

const status = (byte = '00') => `SPI 05 00 < ff ${byte}`;
const id = (bytes = 'ef 40 17') => `SPI 9f 00 00 00 < ff ${bytes}`;
const RESET = ['SPI 66', 'SPI 99'];
const READY = [status(), id()];

/** Plays all of some lines after those of `init()`. */
async function play<T>(lines: string[], job: (flash: SpiFlash) => Promise<T>, chip?: string) {
  const bus = ScriptedBus.fromWire([status(), id(chip), ...RESET, ...lines].join('\n'));
  const flash = new SpiFlash(bus);
  try {
    return await settled(flash.init().then(() => job(flash)));
  } finally {
    bus.done();
  }
}

describe('init', () => {
  test.each([
    ['ef 30 10', 65_536],
    ['ef 40 17', 8_388_608],
    ['c2 20 15', 2_097_152],
    ['20 ba 18', 16_777_216],
  ])('%s has %d bytes', async (chip, size) => expect(await play([], async (flash) => flash.size, chip)).toBe(size));

  test.each([
    ['ef 40 19', 'above 16 MiB'],
    ['20 ba 20', 'above 16 MiB'],
    ['bf 25 41', '0xbf2541 is of no family'],
    ['01 02 16', '0x010216 is of no family'],
    ['ef 40 00', 'no family'],
  ])('%s is refused, and gets no command', async (chip, reason) => {
    const flash = new SpiFlash(ScriptedBus.fromWire([status(), id(chip)].join('\n')));
    await expect(settled(flash.init())).rejects.toThrow(reason);
    await expect(flash.read(0, 1)).rejects.toThrow('Await init()');
  });

  test('a reset waits for an erase to end', () =>
    play([status('03'), status('03'), ...READY, ...RESET], (flash) => flash.reset()));
});

describe('read', () => {
  const READ = 'SPI 03 12 34 56 00 00 < ff ff ff ff ab cd';
  const read = async (flash: SpiFlash) => [...(await flash.read(0x123456, 2))];

  test.each([
    ['idle', []],
    ['busy', [status('03'), status('01')]],
    ['powered down, on a line that floats high', [status('ff'), id('ff ff ff'), 'SPI ab']],
    ['powered down, on a line that floats low', [status('00'), id('00 00 00'), 'SPI ab']],
  ])('of a chip that is %s', async (_, first) => {
    expect(await play([...first, ...READY, READ, id()], read)).toEqual([0xab, 0xcd]);
  });

  test("ends a Micron chip's 4-byte mode", async () => {
    const lines = [status(), id('20 ba 18'), 'SPI 06', 'SPI e9', 'SPI 04', READ, id('20 ba 18')];
    expect(await play(lines, read, '20 ba 18')).toEqual([0xab, 0xcd]);
  });

  test.each(['ff ff ff', '00 00 00'])('gives nothing if the line has died: %s', (dead) =>
    expect(play([...READY, READ, id(dead)], read)).rejects.toThrow('no longer answers'),
  );

  test('refuses a smaller chip that took the place of the first', () =>
    expect(play([status(), id('ef 40 14')], read)).rejects.toThrow(AccessError));

  test('gives up on a chip that stays busy', async () => {
    const flash = new SpiFlash(overSpi({ exchange: (out) => (jest.advanceTimersByTime(60_000), out.map(() => 3)) }));
    await expect(settled(flash.init())).rejects.toThrow(TimeoutError);
  });
});

describe('program', () => {
  const PAGES = ['SPI 06', 'SPI 02 00 00 ff 0f', status('03'), status(), 'SPI 06', 'SPI 02 00 01 00 f0', status()];
  const back = (bytes: string) => [`SPI 03 00 00 ff 00 00 < ff ff ff ff ${bytes}`, id()];
  const program = (options?: { verify: boolean }) => (flash: SpiFlash) => flash.program(0xff, [0x0f, 0xf0], options);

  test('goes a page at a time, and reads back', () => play([...READY, ...PAGES, ...back('0f f0')], program()));

  test('can skip reading back', () => play([...READY, ...PAGES, id()], program({ verify: false })));

  test('names a byte that was not erased', () =>
    expect(play([...READY, ...PAGES, ...back('0f 30')], program())).rejects.toThrow(/at 256 was not stored. Erase/));

  test('always reads back if blocks are protected', () =>
    expect(play([status('1c'), id(), ...PAGES, ...back('ff ff')], program({ verify: false }))).rejects.toThrow(
      /at 255 was not stored.*blocks are write-protected/,
    ));
});

describe('erase', () => {
  test('takes a block where a whole one fits, and sectors elsewhere', () => {
    const steps = ['20 00 f0 00', 'd8 01 00 00', '20 02 00 00'];
    const lines = steps.flatMap((step) => ['SPI 06', `SPI ${step}`, status('03'), status(), id()]);
    return play([...READY, ...lines], (flash) => flash.erase(0xf000, 0x12000, { verify: false }));
  });

  test('takes only sectors on a chip of one block', () => {
    const chip = 'c8 40 10';
    const lines = [...'0123456789abcdef'].flatMap((n) => ['SPI 06', `SPI 20 00 ${n}0 00`, status(), id(chip)]);
    return play([status(), id(chip), ...lines], (flash) => flash.erase(0, 65_536, { verify: false }), chip);
  });

  test('does not take a line of ones for an erased sector', () => {
    const ones = `SPI 03 00 00 00${' 00'.repeat(4096)} <${' ff'.repeat(4100)}`;
    const lines = [...READY, 'SPI 06', 'SPI 20 00 00 00', status('ff'), ones, id('ff ff ff')];
    return expect(play(lines, (flash) => flash.erase(0, 4096))).rejects.toThrow('no longer answers');
  });
});

test.each<(flash: SpiFlash) => Promise<unknown>>([
  (flash) => flash.read(2 ** 23 - 1, 2),
  (flash) => flash.read(-1, 1),
  (flash) => flash.read(0.5, 1),
  (flash) => flash.program(2 ** 23, [0]),
  (flash) => flash.program(0, [256]),
  (flash) => flash.program(0, 'text' as never),
  (flash) => flash.erase(2 ** 23, 4096),
  (flash) => flash.erase(1, 4096),
  (flash) => flash.erase(0, 100),
])('a bad range or byte is a ValueError, before any traffic (%#)', (call) =>
  expect(play([], call)).rejects.toThrow(ValueError),
);

test('calls take turns, on a shared bus that is async-only, and need only init as their setUp', async () => {
  const bus = Object.assign(new MockBus({ wire: 'spi' }), { shared: true });
  const chip = simulate(bus, SpiFlash);
  const flash = new SpiFlash(Object.assign(bus.asyncOnly(), { shared: true }));
  const init = jest.fn(() => flash.init());
  const supervisor = supervise(flash, init);
  await settled(supervisor.run(() => Promise.all([flash.program(0, [1]), flash.program(1, [2])])));
  chip.reset();
  expect([...(await settled(supervisor.run(() => flash.read(0, 2))))]).toEqual([1, 2]);
  expect(init).toHaveBeenCalledTimes(1);
});
