import { inspect } from 'node:util';
import {
  AccessError,
  Bit,
  Bits,
  Block,
  BusError,
  Chip,
  DefinitionError,
  Device,
  Fifo,
  Overlay,
  ReadOnly,
} from 'chipreg';
import {
  register,
  Repeat,
  Split,
  struct,
  ValidWhen,
  ValueError,
  WriteOnly,
  type FieldArray,
  type FifoPort,
} from 'chipreg';
import { bytes } from '../support/bytes';
import { define, rig, thrownBy } from '../support/rig';

@Chip({ address: 0x40, addressing: 'byte' })
class Sensor extends Device {
  @Bits(0x10, 2, 4) gain!: number;
  @ReadOnly @Bit(0x10, 7) busy!: boolean;
  @Bits(0x11, 0, 7) rate!: number;
  @WriteOnly @Bits(0x12, 0, 7) command!: number;
  @Repeat(4, 2) @Bits(0x20, 0, 11) channels!: FieldArray<number>;
  @Fifo(0x30) fifo!: FifoPort;
}

const bare = (reply: unknown = Buffer.from([0x83])) => ({ read: jest.fn().mockReturnValue(reply), write: jest.fn() });

describe('a bare mock', () => {
  test('gets exactly three arguments, and a fresh plain Uint8Array', async () => {
    const bus = bare();
    const sensor = new Sensor(bus);
    sensor.gain = 5;
    await sensor.writeFieldsAsync({ gain: 1 });
    expect(bus.read.mock.calls).toEqual([
      [0x40, 0x10, 1],
      [0x40, 0x10, 1],
    ]);
    expect(bus.write.mock.calls).toStrictEqual([
      [0x40, 0x10, bytes('97')],
      [0x40, 0x10, bytes('87')],
    ]);
    expect([sensor.bus, sensor.address]).toEqual([bus, 0x40]);
  });

  test.each([
    [new Uint8Array(0), 'short-transfer', /returned 0 bytes for a read of 1/],
    [new Uint8Array(2), 'io', /returned 2 bytes/],
    [null, 'io', /must return a Uint8Array/],
    [7, 'io', /returned 7/],
    [[256], 'io', /must return a Uint8Array/],
    [Promise.resolve(), 'unsupported', /readAsync/],
  ])('that returns %p is named as such', (reply, kind, message) => {
    const bus = bare(reply);
    expect(thrownBy(() => (new Sensor(bus).gain = 1))).toMatchObject({
      kind,
      field: 'gain',
      message: expect.stringMatching(message),
    });
    expect(bus.write).not.toHaveBeenCalled();
  });

  test('may return an array, but its write may not be async', () => {
    const bus = bare([0x0c]);
    expect(new Sensor(bus).gain).toBe(3);
    bus.write.mockRejectedValue(new Error('late'));
    expect(() => (new Sensor(bus).rate = 1)).toThrow(/writeAsync/);
  });

  test('has what it throws as the cause', () => {
    const cause = new Error('unplugged');
    const bus = bare();
    bus.write.mockImplementation(() => {
      throw cause;
    });
    const error = thrownBy(() => (new Sensor(bus).rate = 1));
    expect(error).toBeInstanceOf(BusError);
    expect(error).toMatchObject({ name: 'BusError', kind: 'io', cause, register: 0x11, address: 0x40 });
  });
});

test.each<[any, any, RegExp]>([
  [{ readI2cBlockSync() {} }, 0x40, /raw i2c-bus handle.*new I2cBus/],
  [{ readI2cBlock() {} }, 0x40, /raw i2c-bus handle/],
  [{ transferSync() {} }, 0x40, /SpiBus.open/],
  [Promise.resolve(), 0x40, /Await it/],
  [1, 0x40, /1 is no bus/],
  [undefined, 0x40, /no bus/],
  [bare(), undefined, /no address/],
  [bare(), 0, /0x01 to 0x7f/],
  [bare(), null, /not null/],
  [bare(), '0x40', /not '0x40'/],
  [bare(), 0x90, /use 0x48/],
])('constructor mistake %# is refused', (bus, address, message) => {
  const error = thrownBy(() => new Device(bus, address));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

test('looking at a device causes no traffic', async () => {
  const { device, wire } = rig(Sensor);
  for (const subject of [device, device.channels, device.fifo]) {
    inspect(subject, { showHidden: true, depth: 3 });
    JSON.stringify({ ...subject, subject });
    await subject;
    expect(() => expect(subject).toEqual({ other: 1 })).toThrow(/other/);
  }
  expect(wire()).toEqual([]);
});

test('jest.spyOn works on a field', () => {
  const { device, wire } = rig(Sensor, { 0x10: '04' });
  const spy = jest.spyOn(device, 'gain', 'get').mockReturnValue(7);
  expect([device.gain, wire()]).toEqual([7, []]);
  spy.mockRestore();
  expect(device.gain).toBe(1);
});

test('access is checked before any traffic', () => {
  const { device, wire } = rig<any>(Sensor);
  expect(() => (device.busy = true)).toThrow(AccessError);
  expect(() => device.command).toThrow(/write-only/);
  expect(() => device.readFields('gain', 'command')).toThrow(AccessError);
  expect(() => device.readFields('gian')).toThrow(/no field 'gian'.*gain, busy/);
  expect(() => device.readFields('fifo')).toThrow(/fifo.read\(length\)/);
  expect(() => (device.fifo = 1)).toThrow(AccessError);
  expect(() => device.writeFields({ rate: 1, busy: true })).toThrow(AccessError);
  expect(() => device.writeFields({ rate: 1, gain: 8 })).toThrow(ValueError);
  expect(() => device.writeFields({ rate: 1, gain: undefined })).toThrow(ValueError);
  expect(() => device.writeFields(new Map([['rate', 1]]))).toThrow(/Give an object/);
  expect([device.readFields(), device.writeFields({}), wire()]).toEqual([{}, undefined, []]);
});

test('writeFields goes in the order first named, and always writes', () => {
  const { device, wire } = rig(Sensor, { 0x10: '84' });
  device.writeFields({ command: 3, gain: 1, rate: 0 });
  expect(wire()).toEqual(['W 12: 03', 'R 10: 84', 'W 10: 84', 'W 11: 00']);
});

test('a split value is read whole before any of it is written', () => {
  const { device, bus, wire } = rig(
    define({
      x: Split([
        [1, 0, 3],
        [2, 0, 3],
      ]),
    }),
  );
  bus.failNext('io', { after: 1 });
  expect(() => (device.x = 0xff)).toThrow(BusError);
  expect(wire()).toEqual(['R 01: 00', 'R 02: io']);
});

describe('a repeated field', () => {
  test('touches one element, or reads all in a burst', () => {
    const { device, wire } = rig(Sensor, { 0x20: '00 01 00 02 00 03 f0 04' });
    device.channels[3] = 0x123;
    expect(wire()).toEqual(['R 26: f0 04', 'W 26: f1 23']);
    expect([device.channels.length, device.channels[1], wire()]).toEqual([4, 2, ['R 22: 00 02']]);
    expect([[...device.channels], wire().length]).toEqual([[1, 2, 3, 0x123], 1]);
    expect(device.readFields('channels', 'channels[0]')).toEqual({ channels: [1, 2, 3, 0x123], 'channels[0]': 1 });
  });

  test('takes a whole list only if all of it fits', () => {
    const { device, wire } = rig(Sensor);
    expect(() => (device.channels = [1, 2, 3])).toThrow(/array of 4/);
    expect(() => (device.channels = [1, 2, 3, 4096])).toThrow(/channels\[3\]/);
    expect(wire()).toEqual([]);
    device.channels = [1, 2, 3, 4];
    expect([...device.channels]).toEqual([1, 2, 3, 4]);
  });

  test.each([4, -1, 1.5, NaN, undefined])('refuses the index %p', (index: any) => {
    const { device, wire } = rig(Sensor);
    expect(() => device.channels[index]).toThrow(/index from 0 to 3/);
    expect(() => (device.channels[index] = 0)).toThrow(ValueError);
    expect(wire()).toEqual([]);
  });

  test('works over bits, splits and blocks', () => {
    const driver = define({
      on: [Repeat(2, 4), Bit(0, 7)],
      level: [
        Repeat(2, 4),
        Split([
          [0, 0, 3],
          [1, 0, 7],
        ]),
      ],
      point: [Repeat(2, 4), Block(2, struct({ x: 'i8', y: 'i8' }))],
    });
    const { device } = rig(driver, { 4: '81 02 ff 03' }, { flat: true });
    expect([device.on[1], device.level[1], device.point[1], device.on[0]]).toEqual([
      true,
      0x102,
      { x: -1, y: 3 },
      false,
    ]);
  });
});

describe('a FIFO', () => {
  test('writes in pieces at one address, and refuses bad input', async () => {
    const { device, chip, wire } = rig(
      define({ fifo: Fifo(0xff), out: [ReadOnly, Fifo(1)] }, { addressing: 'byte', maxTransfer: 2 }),
    );
    device.fifo.write([1, 2, 3]);
    await device.fifo.writeAsync([4]);
    expect(wire()).toEqual(['W ff: 01 02', 'W ff: 03', 'W ff: 04']);
    expect(chip.fifo(0xff).written).toEqual(bytes('01 02 03 04'));
    for (const length of [-1, 1.5, 65_537, undefined]) expect(() => device.fifo.read(length)).toThrow(ValueError);
    expect(() => device.out.write([1])).toThrow(AccessError);
    expect([device.fifo.read(0), wire()]).toEqual([bytes(''), []]);
  });

  test('goes without the burst flag, which would advance the address', () => {
    const flags: number[][] = [];
    const forChip = ({ i2c, spi }) => ({ ...bare(), read: () => (flags.push([i2c.burstFlag, spi.burstFlag]), [0, 0]) });
    const driver = define({ x: Bits(0, 0, 15), fifo: Fifo(1) }, { i2c: { burstFlag: 0x80 }, spi: { burstFlag: 0x40 } });
    const device = new driver({ ...bare(), forChip }, 0x40);
    expect([device.x, device.fifo.read(2).length, flags]).toEqual([
      0,
      2,
      [
        [0x80, 0x40],
        [0, 0],
      ],
    ]);
  });
});

test('@ValidWhen refuses a field whose bits mean something else', async () => {
  const driver = define({
    fine: Bit(0, 0),
    coarseLevel: [ValidWhen('fine', false), Bits(1, 0, 7)],
    fineLevel: [Overlay, ValidWhen('fine', true), Bits(1, 0, 7, { scale: 0.5 })],
  });
  const { device, wire } = rig(driver, { 1: '08' });
  expect(device.coarseLevel).toBe(8);
  expect(() => device.fineLevel).toThrow(/fineLevel.*only while fine is true, and fine is false/);
  wire();
  await expect(device.writeFieldsAsync({ fineLevel: 1 })).rejects.toThrow(AccessError);
  expect(() => device.writeFields({ fine: true, coarseLevel: 1 })).toThrow(AccessError);
  expect(wire()).toEqual(['R 00: 00']);
  device.writeFields({ fine: true, fineLevel: 1 });
  expect([wire().at(-1), device.fineLevel]).toEqual(['W 01: 02', 1]);
});

describe('raw access', () => {
  const driver = define({ x: Bits(1, 0, 15) }, { maxTransfer: 4 });

  test('uses the declared width, and reaches undeclared registers', async () => {
    const { device, wire } = rig(driver, { 1: '12 34' });
    expect([device.readRegister(1), await device.readRegisterAsync(register(9, { width: 3 }))]).toEqual([
      bytes('12 34'),
      bytes('00 00 00'),
    ]);
    device.writeRegister(1, [5, 6]);
    await device.writeRegisterAsync(9, []);
    expect(wire().slice(2)).toEqual(['W 01: 05 06', 'W 09: ']);
  });

  test.each<[any, any, RegExp]>([
    [1, [1], /has 2 bytes, not 1/],
    [2, [1, 2, 3, 4, 5], /maxTransfer/],
    [2, [256], /not bytes/],
    [2, 5, /not bytes/],
    [0x100, [1], /pointer of 1 byte/],
    ['x', [1], /must be an integer/],
    [register(2, { page: 1 }), [1], /no pages/],
  ])('mistake %# is refused', (place, data, message) => {
    const { device, wire } = rig(driver);
    expect(thrownBy(() => device.writeRegister(place, data))).toMatchObject({
      name: 'ValueError',
      message: expect.stringMatching(message),
    });
    expect(wire()).toEqual([]);
  });
});
