import { I2cBus, smbusPec } from 'chipreg';
import { DEFAULT_FRAMING } from '../../src/bus/bus';
import { explainLoadFailure } from '../../src/bus/linux/native';
import { bytes } from '../support/bytes';
import { thrownBy } from '../support/rig';
import { fakeHandle } from './fake-handle';

afterEach(() => jest.restoreAllMocks());

function viewOn(without: string[], framing: object) {
  const { handle, state } = fakeHandle(without);
  const bus = new I2cBus(handle);
  return { bus, handle, state, view: bus.forChip({ ...DEFAULT_FRAMING, ...framing }) };
}
const withHeader = (header) => ({ i2c: { ...DEFAULT_FRAMING.i2c, header } });

describe('an SMBus-only adapter', () => {
  // The MLX90614 datasheet's examples.
  test('carries PEC', () => {
    const { view, handle, state } = viewOn(['i2c'], { checksum: smbusPec });
    view.write(0x5a, 0x24, bytes('00 00'));
    expect(state.wire).toEqual(['writeI2cBlock 5a 24 00 00 28']);
    expect(thrownBy(() => view.read(0x5a, 7, 2)).name).toBe('ChecksumError');
    handle.readI2cBlockSync = (_address, _command, length, buffer) => (buffer.set(bytes('d2 3a 30')), length);
    expect(view.read(0x5a, 7, 2)).toEqual(bytes('d2 3a'));
  });

  test('carries a header of one byte', () => {
    const { view, state } = viewOn(['i2c'], withHeader('101aaaaa'));
    expect([view.read(0x29, 0x14, 2), state.wire]).toEqual([bytes('01 02'), ['readI2cBlock 29 b4']]);
  });

  test.each<[object, number]>([
    [withHeader([0xac, 0x33, 0x00]), 1],
    [{ readDelayMs: 1 }, 2],
    [{ checksum: smbusPec }, 32],
  ])('refuses %j with %i bytes before any traffic', async (framing, length) => {
    const { view, state } = viewOn(['i2c'], framing);
    expect(thrownBy(() => view.read(0x40, 0, length)).kind).toBe('unsupported');
    await expect(view.readAsync(0x40, 0, length)).rejects.toMatchObject({ kind: 'unsupported' });
    expect(state.wire).toEqual([]);
  });
});

test('a read that is waiting for its chip lets others through, and outlives close', async () => {
  const { bus, view, state } = viewOn([], { readDelayMs: 2 });
  const pending = view.readAsync(0x44, 0xfd, 1);
  expect(thrownBy(() => bus.read(0x44, 0, 1)).kind).toBe('busy');
  bus.read(0x45, 0, 1);
  bus.close();
  expect(await pending).toEqual(bytes('01'));
  expect([state.wire, state.open]).toEqual([['readByte 45 00', 'i2cWrite 44 fd', 'i2cRead 44'], 0]);
});

describe('scan', () => {
  const failing = (code: string) => Object.assign(new Error(code), { code });

  test('reads where the Quick write is missing, or refused', () => {
    const lacking = fakeHandle(['smbusQuick']);
    const refusing = fakeHandle();
    refusing.handle.writeQuickSync = () => {
      throw failing('EOPNOTSUPP');
    };
    for (const { handle, state } of [lacking, refusing])
      expect([new I2cBus(handle).scan(0x20, 0x20), state.wire]).toEqual([[0x20], ['receiveByte 20']]);
  });

  test.each(['ETIMEDOUT', 'EAGAIN', 'EBUSY'])('goes on after %s, unless every address gives it', (code) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const { handle } = fakeHandle();
    handle.writeQuickSync = (address) => {
      if (address !== 0x22) throw failing(code);
    };
    expect(new I2cBus(handle).scan(0x20, 0x22)).toEqual([0x22]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(new RegExp(`0x20, 0x21.*${code}`))]]);
    expect(() => new I2cBus(handle).scan(0x20, 0x21)).toThrow(code);
  });

  test('ends when the adapter is gone', () => {
    const { handle } = fakeHandle();
    handle.writeQuickSync = (address) => {
      if (address === 0x21) throw failing('ESHUTDOWN');
    };
    expect(thrownBy(() => new I2cBus(handle).scan()).kind).toBe('no-bus');
  });
});

describe('a native module that does not load', () => {
  test('unbuilt: each package manager has its approval step', () => {
    expect(explainLoadFailure('i2c-bus', 'Could not locate the bindings file. Tried:\n → a', 'x64')).toMatch(
      /npm install-scripts approve i2c-bus.*npm rebuild i2c-bus.*pnpm approve-builds.*bun pm trust i2c-bus/,
    );
  });

  test('built for another Node: both versions are kept', () => {
    const failure =
      "The module '/app/i2c.node'\nwas compiled against a different Node.js version using\nNODE_MODULE_VERSION 115. " +
      'This version of Node.js requires\nNODE_MODULE_VERSION 127. Please try re-compiling or re-installing\nthe module';
    expect(explainLoadFailure('i2c-bus', failure, 'x64')).toMatch(/^[^\n]*115.*127\.\).*npm rebuild i2c-bus[^\n]*$/);
  });

  test("koffi's limit is stated on 32-bit ARM alone", () => {
    const on = (arch: string) => explainLoadFailure('koffi', 'Cannot find the native Koffi module', arch);
    expect([on('arm'), on('arm64')].map((message) => /ARMv7 and glibc 2\.34/.test(message))).toEqual([true, false]);
  });
});
