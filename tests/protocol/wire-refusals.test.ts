import { Bits, BusError, Chip, Command, Device, overI2c, overSpi, register } from '../../src';

function loggingBus() {
  const sent: number[][] = [];
  const bus = overI2c({
    transfer(_, out, inLength) {
      sent.push([...out]);
      return new Uint8Array(inLength);
    },
  });
  return { bus, sent };
}

test('a wire gets no synchronous transfer while one to another chip is in flight', async () => {
  class Plain extends Device {
    @Bits(0x01, 0, 7) value!: number;
  }
  const transfer = jest.fn(() => Uint8Array.of(2));
  let finish!: (bytes: Uint8Array) => void;
  const bus = overI2c({ transfer, transferAsync: () => new Promise<Uint8Array>((resolve) => (finish = resolve)) });
  const pending = new Plain(bus, 0x10).readFieldsAsync('value');
  await new Promise(setImmediate);
  const other = new Plain(bus, 0x11);
  expect(() => other.value).toThrow(expect.objectContaining({ kind: 'busy' }));
  expect(transfer).not.toHaveBeenCalled();
  finish(Uint8Array.of(1));
  expect(await pending).toEqual({ value: 1 });
  expect(other.value).toBe(2);
});

test.each(['sync', 'async'])('a failed %s write may have started a write cycle', async (mode) => {
  @Chip({ address: 0x50, busyMs: 60_000 })
  class Eeprom extends Device {
    @Bits(0x03, 0, 7) value!: number;
  }
  const faults = ['io', 'no-ack', 'no-ack'] as ('io' | 'no-ack')[];
  const chip = new Eeprom(
    overI2c({
      transfer() {
        if (faults.length > 0) throw new BusError(faults.shift()!, 'Injected.');
        return Uint8Array.of(7);
      },
    }),
  );
  const write = async () => (mode === 'sync' ? chip.writeFields({ value: 7 }) : chip.writeFieldsAsync({ value: 7 }));
  await expect(write()).rejects.toMatchObject({ kind: 'io' });
  expect(chip.value).toBe(7);
});

test('a command that would lose the read flag is refused on SPI alone', async () => {
  class Resettable extends Device {
    @Command(0xc0) reset!: () => Promise<void>;
  }
  expect(() => new Resettable(overSpi({ exchange: (out) => out }))).toThrow('@Command([0xc0])');
  const { bus, sent } = loggingBus();
  await new Resettable(bus, 0x10).reset();
  expect(sent).toEqual([[0xc0]]);
});

test('a cached register takes the writes of no other', () => {
  expect(() => {
    class Aliased extends Device {
      @Bits(register(0x01, { writeAddress: 0x02 }), 0, 7) first!: number;
      @Bits(register(0x02, { cache: true }), 0, 7) second!: number;
    }
    new Aliased(loggingBus().bus, 0x10);
  }).toThrow('It is written at 0x02, and so is first');
});

test('raw bytes do not run into a register that the wire would not reach', () => {
  @Chip({ address: 0x10, addressing: 'byte' })
  class Scattered extends Device {
    @Bits(register(0x01, { writeAddress: 0x11 }), 0, 7) a!: number;
    @Bits(register(0x02, { writeAddress: 0x12 }), 0, 7) b!: number;
    @Bits(register(0x03, { writeAddress: 0x23, cache: true }), 0, 7) c!: number;
    @Bits(register(0x04, { i2c: { header: [0x55] } }), 0, 15) d!: number;
    @Bits(register(0x06, { cache: true }), 0, 7) e!: number;
  }
  const { bus, sent } = loggingBus();
  const chip = new Scattered(bus);
  expect(() => chip.writeRegister(0x02, [1, 2])).toThrow('writeAddress puts it elsewhere');
  expect(() => chip.readRegister(0x03, 2)).toThrow('runs into the register at 0x04');
  expect(() => chip.readRegister(0x04, 3)).toThrow('runs into the register at 0x06');
  expect(() => chip.readRegister(0x05, 1)).toThrow('runs into the register at 0x04');
  chip.writeRegister(0x01, [1, 2]);
  chip.readRegister(0x01, 3);
  chip.readRegister(0x04, 2);
  expect(sent).toEqual([[0x11, 1, 2], [0x01], [0x55]]);
});

test('neighbouring bytes need a header that tells them apart', () => {
  expect(() => {
    @Chip({ address: 0x10, addressing: 'byte', i2c: { header: [] } })
    class Stream extends Device {
      @Bits(0x00, 0, 7) first!: number;
      @Bits(0x01, 0, 7) second!: number;
    }
    new Stream(loggingBus().bus);
  }).toThrow('cannot tell it from first');
});
