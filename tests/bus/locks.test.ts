// The kernel's own locks, on a temporary file. A second descriptor of it is to the kernel what another process's is.
import { spawnSync } from 'node:child_process';
import {
  closeSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Bits, Device, I2cBus, SpiBus, switchedBus, withRetry, withTrace } from 'chipreg';
import { openSharing } from '../../src/bus/linux/framed-bus';
import { loadLockCalls, packByteLock } from '../../src/bus/linux/locks/syscalls';
import { attempt } from '../../src/util/attempt';
import { hexOf } from '../support/bytes';
import { thrownBy } from '../support/rig';
import { fakeHandle } from './fake-handle';

// What arm-linux-gnueabihf-gcc and aarch64-linux-gnu-gcc make of a `struct flock64` with F_WRLCK, start 0x68 and length 1.
test.each(['arm', 'arm64'])('a byte lock on %s', (arch) => {
  expect(hexOf(packByteLock(arch, 1, 0x68))).toBe(
    '01 00 00 00 00 00 00 00 68 00 00 00 00 00 00 00 01 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00',
  );
});

test.each([{ shared: 1 }, { lockTimeoutMs: -1 }, { lockTimeoutMs: '5' }])('%j is refused', (options: any) => {
  for (const open of [() => I2cBus.open(1, options), () => SpiBus.open(0, 0, options)])
    expect(thrownBy(open).message).toContain(Object.keys(options)[0]);
});

test('without koffi, a shared bus is unsupported at once', () => {
  jest.isolateModules(() => {
    jest.doMock('../../src/util/host', () => ({
      ...jest.requireActual('../../src/util/host'),
      requirePackage(name) {
        throw new Error(`Cannot find module '${name}'`);
      },
    }));
    const { I2cBus, SpiBus } = jest.requireActual('../../src/index');
    for (const open of [() => I2cBus.open(1, { shared: true }), () => SpiBus.open(0, 0, { shared: true })]) {
      expect(open).toThrow(/^A shared bus takes the kernel's locks, and so needs the koffi .* npm install koffi/);
      expect(open).toThrow(expect.objectContaining({ kind: 'unsupported' }));
    }
  });
  jest.dontMock('../../src/util/host');
});

class Sensor extends Device {
  @Bits(0x10, 0, 3) low!: number;
  @Bits(0x20, 0, 7) other!: number;
}

(process.platform === 'linux' ? describe : describe.skip)('a shared bus', () => {
  let [folder, path, fd] = ['', '', 0];
  const buses: I2cBus[] = [];
  beforeEach(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), 'chipreg-')));
    writeFileSync((path = join(folder, 'bus')), '');
    fd = openSync(path, 'r+');
  });
  afterEach(() => {
    for (const bus of buses.splice(0)) bus.close();
    closeSync(fd);
    rmSync(folder, { recursive: true });
  });

  function open(lockTimeoutMs?: number) {
    const { handle, state } = fakeHandle();
    const bus = openSharing(path, { shared: true, lockTimeoutMs }, () => new I2cBus(handle));
    buses.push(bus);
    return { bus, wire: state.wire };
  }
  const rival = (address?: number) =>
    address === undefined ? loadLockCalls().ofFile(fd) : loadLockCalls().ofByte(fd, address);
  const isFree = (address?: number) => rival(address).tryLock() && (rival(address).unlock(), true);
  const descriptors = () =>
    readdirSync('/proc/self/fd').filter((one) => attempt(() => readlinkSync(`/proc/self/fd/${one}`)) === path).length;

  test('keeps flock(1) out for an access, and no longer', () => {
    const tryFlock = () => spawnSync('flock', ['-n', path, 'true']).status;
    const during: unknown[] = [];
    new Sensor(
      withTrace(open().bus, () => during.push(tryFlock())),
      0x40,
    ).low = 1;
    expect([during, tryFlock()]).toEqual([[1, 1], 0]);
  });

  test('is busy after lockTimeoutMs, for every kind of call, before any traffic', async () => {
    const { bus, wire } = open(3);
    const sensor = new Sensor(withRetry(bus), 0x40);
    const channel = switchedBus(new Sensor(bus, 0x70), 'other', 1);
    rival().tryLock();
    for (const call of [
      () => sensor.low,
      () => (sensor.low = 1),
      () => sensor.readFieldsAsync('low'),
      () => sensor.waitFor('low', 1),
      () => new Sensor(channel, 0x40).low,
      () => bus.probe(0x40),
      () => bus.scan(),
      ...[bus, bus.forChip(), channel].flatMap((one) => [
        () => one.read(0x40, 0, 1),
        () => one.write(0x40, 0, Uint8Array.of(1)),
        () => one.readAsync(0x40, 0, 1),
        () => one.writeAsync(0x40, 0, Uint8Array.of(1)),
      ]),
    ]) {
      await expect(async () => call()).rejects.toMatchObject({
        kind: 'busy',
        message: expect.stringMatching(/Another process .* 3 ms.*lockTimeoutMs/),
      });
    }
    expect([wire, thrownBy(() => sensor.low).field]).toEqual([[], 'low']);
    rival().unlock();
    expect([sensor.low, isFree()]).toEqual([1, true]);
  });

  test('waits without blocking, and keeps the order and the bytes of the calls', async () => {
    const { bus, wire } = open();
    rival().tryLock();
    const data = Uint8Array.of(1);
    const first = bus.writeAsync(0x40, 0, data);
    await sleep(5);
    expect(wire).toEqual([]);
    rival().unlock();
    data[0] = 2;
    await Promise.all([first, bus.writeAsync(0x40, 0, data)]);
    expect([wire, isFree()]).toEqual([['i2cWrite 40 00 01', 'i2cWrite 40 00 02'], true]);
  });

  test('a property beside an async call neither waits for it nor frees its lock, even on a second bus', async () => {
    const reading = new Sensor(open(0).bus, 0x40).readFieldsAsync('low');
    expect([new Sensor(open(0).bus, 0x40).other, isFree()]).toEqual([1, false]);
    await reading;
    expect(isFree()).toBe(true);
  });

  test('a waitFor that waits for the bus does not make its chip busy, and can be aborted', async () => {
    const sensor = new Sensor(open().bus, 0x40);
    rival().tryLock();
    const waiting = sensor.waitFor('low', 1);
    rival().unlock();
    sensor.low = 1;
    expect(await waiting).toBe(1);

    rival().tryLock();
    await expect(sensor.waitFor('low', 1, { signal: AbortSignal.timeout(3) })).rejects.toThrow(/timeout|abort/i);
  });

  test("a job holds its chip's byte until its nested jobs end, and not the bus", async () => {
    const sensor = new Sensor(withRetry(open(3).bus), 0x40);
    const seen: boolean[][] = [];
    const look = () => void seen.push([isFree(0x40), isFree(0x3f), isFree(0x41), isFree()]);
    await sensor.exclusive(async () => {
      await sensor.exclusive(look);
      void sensor.exclusive(() => sleep(2).then(look));
    });
    await expect(sensor.exclusive(() => Promise.reject(new Error('own')))).rejects.toThrow('own');
    expect([seen, isFree(0x40)]).toEqual([Array(2).fill([false, true, true, true]), true]);

    rival(0x40).tryLock();
    await expect(sensor.exclusive(look)).rejects.toMatchObject({
      kind: 'busy',
      message: expect.stringContaining('0x40'),
    });
    expect([seen.length, sensor.low]).toEqual([2, 1]);
  });

  test('calls that overlap for ever leave gaps, and a gap is no timeout', async () => {
    const { bus } = open(0);
    const channel = switchedBus(new Sensor(bus, 0x70), 'other', 1);
    let gaps = 0;
    const repeat = async (call: () => Promise<unknown>) => {
      while (gaps < 3) await call();
    };
    const watch = setInterval(() => isFree() && gaps++, 1);
    await Promise.all([
      repeat(() => new Sensor(bus, 0x40).writeFieldsAsync({ low: 1 })),
      repeat(() => new Sensor(channel, 0x41).writeFieldsAsync({ low: 1 })),
      repeat(() => bus.readAsync(0x42, 0, 1)),
      repeat(() => channel.readAsync(0x43, 0, 1)),
    ]).finally(() => clearInterval(watch));
    expect(gaps).toBeGreaterThanOrEqual(3);
  });

  test('closing fails those who wait, and frees the descriptor once its holders have finished', async () => {
    const [{ bus }, second] = [open(), open()];
    expect(descriptors()).toBe(2);
    rival().tryLock();
    const waiting = second.bus.readAsync(0x40, 0, 1);
    second.bus.close();
    await expect(waiting).rejects.toMatchObject({ kind: 'closed' });
    rival().unlock();

    const reading = new Sensor(bus, 0x40).readFieldsAsync('low');
    bus.close();
    expect(isFree()).toBe(false);
    await reading.catch(() => {});
    expect([isFree(), descriptors(), thrownBy(() => bus.read(0x40, 0, 1)).kind]).toEqual([true, 1, 'closed']);
  });
});
