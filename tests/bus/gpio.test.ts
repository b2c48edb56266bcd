// What the emulated kernel cannot show. tests/kernel/guest/pins.ts has the rest.
import fs from 'node:fs';
import { chipInfo, EVENT_SIZE, IOCTL, isActive, lineInfo, requestLine } from '../../src/bus/linux/gpio/abi';
import { bytes, hexOf } from '../support/bytes';
import { thrownBy } from '../support/rig';

function struct(size: number, members: Record<number, string>) {
  const memory = Buffer.alloc(size);
  for (const [at, value] of Object.entries(members)) memory.set(bytes(value), Number(at));
  return memory;
}

// gcc gives these bytes for tests/kernel/gpio-layout.c, alike for 32-bit ARM, 64-bit ARM and x86-64.
const CHIP = struct(0x44, { 0: '6e', 0x20: '72 70 31', 0x40: '36' });
const LINE = struct(0x100, { 0: '53 44 41', 0x20: '69 32 63', 0x40: '11', 0x48: '01' });
const VALUES = struct(0x10, { 0: '01', 8: '01' });
const REQUEST = { 0: '11', 0x100: '6d 65', 0x120: '16 01', 0x230: '01' };
const DEBOUNCE = { 0x128: '01', 0x140: '03', 0x148: 'c4 09', 0x150: '01' };
const GRANTED = struct(0x250, { 0x24c: '2a' });

describe('the layouts', () => {
  function exchange(call, answer: Buffer) {
    let sent;
    const result = call((request, memory) => {
      sent = [request, hexOf(memory)];
      memory.set(answer);
    });
    return [...sent, result];
  }

  test('of a chip, a line, a level and an event', () => {
    expect(exchange(chipInfo, CHIP)).toEqual([0x8044b401, hexOf(struct(0x44, {})), { label: 'rp1', lines: 54 }]);
    expect(exchange((chip) => lineInfo(chip, 17), LINE)).toEqual([
      0xc100b405,
      hexOf(struct(0x100, { 0x40: '11' })),
      { name: 'SDA', consumer: 'i2c', isUsed: true },
    ]);
    expect(exchange(isActive, VALUES)).toEqual([0xc010b40e, hexOf(struct(0x10, { 8: '01' })), true]);
    expect(EVENT_SIZE).toBe(0x30);
  });

  test.each([
    [{ pull: 'up', debounceMs: 2.5 }, DEBOUNCE],
    [{ pull: 'down', debounceMs: 0 }, { 0x121: '02' }],
    [{ pull: 'none' }, { 0x121: '04' }],
  ] as const)('of a request with %j', (settings, members) => {
    const request = (chip) => requestLine(chip, 17, 'me', { activeLow: true, ...settings });
    expect(exchange(request, GRANTED)).toEqual([0xc250b407, hexOf(struct(0x250, { ...REQUEST, ...members })), 42]);
  });
});

describe('GpioPin', () => {
  afterEach(() => jest.restoreAllMocks());

  function load(koffi: () => unknown) {
    jest.resetModules();
    jest.doMock('koffi', koffi);
    return jest.requireActual('chipreg').GpioPin;
  }

  /** A board with one chip, whose ioctls give the answers above or else an errno. */
  function board(errnos: Record<number, number>, files = ['gpiochip0']) {
    const answers = { [IOCTL.chipInfo]: CHIP, [IOCTL.lineInfo]: LINE, [IOCTL.requestLine]: GRANTED };
    let errno;
    const ioctl = (_fd, request, memory) => {
      errno = errnos[request];
      if (!errno) memory.set(answers[request] ?? []);
      return errno ? -1 : 0;
    };
    const watch = { start: jest.fn(), stop: jest.fn(), close: jest.fn() };
    const GpioPin = load(() => ({
      load: () => ({ func: () => ioctl }),
      errno: () => errno,
      node: { poll: () => watch },
    }));
    jest.spyOn(fs, 'readdirSync').mockReturnValue(files as never);
    jest.spyOn(fs, 'readFileSync').mockReturnValue('');
    jest.spyOn(fs, 'openSync').mockReturnValue(41);
    jest.spyOn(fs, 'closeSync').mockReturnValue();
    return { GpioPin, watch };
  }
  const fault = (kind: string, message: RegExp) => ({ kind, message: expect.stringMatching(message) });

  test.each([
    ['', {}],
    [-1, {}],
    [undefined, {}],
    [17, { chip: 0.5 }],
    [17, { pull: true }],
    [17, { debounceMs: 10_001 }],
    [17, { activelow: true }],
  ])('refuses %j with %j before it loads koffi', (line, options) => {
    const koffi = jest.fn();
    const GpioPin = load(koffi);
    expect([thrownBy(() => GpioPin.open(line, options)).name, koffi.mock.calls]).toEqual(['DefinitionError', []]);
  });

  test.each([
    ['missing', () => jest.requireActual('no-such-package')],
    ['unable to poll', () => ({})],
  ])('says what to install if koffi is %s', (_, koffi) => {
    const GpioPin = load(koffi);
    expect(thrownBy(() => GpioPin.open(17))).toMatchObject(fault('unsupported', /^GpioPin needs.*npm install koffi/));
  });

  test('says so if there is no chip', () => {
    const { GpioPin } = board({}, ['null', 'gpiomem']);
    expect(thrownBy(() => GpioPin.open(17))).toMatchObject(fault('no-bus', /--device.*MockPin/));
  });

  test.each([17, 'GPIO17'])('asks for a newer kernel if ABI v2 is unknown (%j)', (line) => {
    const { GpioPin } = board({ [IOCTL.lineInfo]: 22, [IOCTL.requestLine]: 22 });
    expect(thrownBy(() => GpioPin.open(line))).toMatchObject(fault('unsupported', /Linux 5\.10/));
  });

  test('takes EINVAL for a line in use as busy', () => {
    const { GpioPin } = board({ [IOCTL.requestLine]: 22 });
    expect(thrownBy(() => GpioPin.open(17))).toMatchObject(fault('busy', /in use by .i2c/));
  });

  test('fails its waits, and stops watching, when its chip is unplugged', async () => {
    const errnos = {};
    const { GpioPin, watch } = board(errnos);
    const pin = GpioPin.open(17);
    for (const code of ['EAGAIN', 'ENODEV']) {
      jest.spyOn(fs, 'readSync').mockImplementationOnce(() => {
        throw Object.assign(new Error(code), { code });
      });
    }
    const wait = pin.whenActive();
    watch.stop.mockClear();
    errnos[IOCTL.getValues] = 19;
    watch.start.mock.calls[0][0]();
    await expect(wait).rejects.toMatchObject(fault('no-bus', /is gone/));
    await expect(pin.whenActive()).rejects.toMatchObject(fault('no-bus', /is gone/));
    expect([watch.start.mock.calls.length, watch.stop.mock.calls.length]).toEqual([1, 1]);
  });
});
