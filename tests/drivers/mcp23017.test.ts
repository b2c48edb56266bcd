// "Captured" bytes are a physical chip's, from the sigrok project's public-domain sigrok-dumps.
// The bytes expected after a brown-out are from the datasheet's register table.
import { dumpDevice, overSpi, supervise } from 'chipreg';
import { Mcp23017 } from 'chipreg/drivers';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { setUp, shared, simulated, supervised, withFakeTimers } from './helpers';

const pins = (word) => Array.from({ length: 16 }, (_, pin) => Boolean(word & (1 << pin)));

describe('Mcp23017', () => {
  test('both ports, written and read back (captured)', () => {
    const bus = ScriptedBus.fromWire('S 20 W 00 00 00 P\nS 20 W 14 01 fe P\nS 20 W 12 Sr 20 R 01 fe P');
    const port = new Mcp23017(bus);
    port.isInput = pins(0);
    port.output = pins(0xfe01);
    expect([...port.level]).toEqual(pins(0xfe01));
    bus.done();
  });

  test('an output keeps the other latches, not the levels', () => {
    const { bus, chip, device } = setUp(Mcp23017, 0x23, 'spi');
    chip.fields.level = pins(0xffff);
    device.output[9] = true;
    expect(bus.frames).toEqual(['SPI 47 14 00 00 < 00 00 00 00', 'SPI 46 14 00 02']);
  });

  test('no transfer leaves its pair of registers, and a dump ends no interrupt', async () => {
    const { bus, device } = setUp(Mcp23017, 0x20);
    device.readFields('isInput', 'invertInput', 'pullUp', 'interrupted', 'mirrorInterrupts', 'output');
    await dumpDevice(device);
    for (const { register, data } of bus.transactions) {
      expect((register % 2) + data.length).toBeLessThanOrEqual(2);
      expect([0x10, 0x12]).not.toContain(register & ~1);
    }
  });

  test('readInterrupts leaves a quiet port alone', async () => {
    const bus = ScriptedBus.fromWire('S 20 W 0e Sr 20 R 00 05 P\nS 20 W 11 Sr 20 R f4 P');
    expect(await new Mcp23017(bus).readInterrupts()).toEqual([
      { pin: 8, level: false },
      { pin: 10, level: true },
    ]);
  });

  test.each([
    'S 20 W 05 Sr 20 R a2 P\nS 20 W 15 Sr 20 R a2 P\nS 20 W 05 22 P',
    'S 20 W 05 Sr 20 R 80 P\nS 20 W 15 Sr 20 R 00 P',
    'S 20 W 05 Sr 20 R 00 P',
  ])('init undoes BANK, and nothing else: %#', async (script) => {
    const bus = ScriptedBus.fromWire(script);
    await new Mcp23017(bus).init();
    bus.done();
  });

  test.each([0x00, 0xff])('init tells apart the chips on one select, whose idle line reads %d', async (idle) => {
    const chips = [0, 3, 6].map((address) => ({ address, memory: new Uint8Array(0x16) }));
    const bus = overSpi({
      exchange(out) {
        const [called, reply] = [(out[0] >> 1) & 7, new Uint8Array(out.length).fill(idle)];
        for (const { address, memory } of chips) {
          if (!(memory[0x0a] & 8 ? called === address : address & 4 ? called & 4 : called === 0)) continue;
          if (out[0] & 1) reply.set(memory.subarray(out[1], out[1] + out.length - 2), 2);
          else memory.set(out.subarray(2), out[1]);
        }
        return reply;
      },
    });
    for (const address of [3, 6, 0]) await new Mcp23017(bus, address).init();
    for (const { address } of chips) new Mcp23017(bus, address).output = pins(address + 1);
    await expect(new Mcp23017(bus, 1).init()).rejects.toThrow('No MCP23S17 answers');
    expect(chips.map(({ memory }) => `${memory[0x0a]} ${memory[0x14]}`)).toEqual(['8 1', '8 4', '8 7']);
  });

  test('init works on a mock of several chips', async () => {
    const { bus, chip, remote } = setUp(Mcp23017, 0x23, 'spi');
    bus.attach(0x25, Mcp23017);
    await remote.init();
    expect(chip.fields.hardwareAddressing).toBe(true);
  });
});

describe('Mcp23017 on a bus shared with another program', () => {
  test("Mcp23017 leaves another program's pin as it is", () => {
    const { chip, device } = shared(Mcp23017);
    device.output[0] = true;
    chip.fields.output[1] = true;
    device.output[2] = true;
    expect(chip.get(0x14)[0]).toBe(0b111);
  });
});

describe('Mcp23017 under a supervisor, through a brown-out', () => {
  withFakeTimers();

  test('drives its pin and hears its button again, with the latch set before the direction', async () => {
    const { chip, device, run, held } = await supervised(Mcp23017, async (device) => {
      await device.init();
      device.writeFields({ 'output[0]': true, 'isInput[0]': false, 'pullUp[8]': true, 'interruptEnabled[8]': true });
    });
    device.output[0] = false;
    device.output[0] = true;
    chip.reset();
    const driven: boolean[] = [];
    chip.onWrite('isInput[0]', () => driven.push(chip.fields.output[0]));
    await run();
    expect([0x00, 0x04, 0x0c, 0x14].map((at) => held(at, 2))).toEqual(['fe ff', '00 01', '00 01', '01 00']);
    expect(driven).toEqual([true]);
  });

  test('is checked without ending an interrupt', async () => {
    const { run, wire } = await supervised(Mcp23017, (device) =>
      device.writeFields({ 'pullUp[0]': true, 'output[1]': true }),
    );
    await run();
    expect(new Set(wire().map((line) => line.slice(0, 4)))).toEqual(new Set(['R 0c', 'R 14']));
  });

  test('on SPI heeds its address pins again', async () => {
    const bus = new MockBus({ wire: 'spi' });
    const chip = bus.attach(0x20, Mcp23017);
    const supervisor = supervise(new Mcp23017(bus), async (device) => {
      await device.init();
      device.hardwareAddressing = true;
    });
    await supervisor.run(() => {});
    chip.reset();
    await supervisor.run(() => {});
    expect(chip.get(0x0a)[0]).toBe(0x08);
  });
});

test('Mcp23017 under readings with a pin serves an old interrupt, and changes that leave INT low', async () => {
  const { chip, device } = simulated(Mcp23017);
  device.writeFields({ 'interruptEnabled[0]': true, 'interruptEnabled[1]': true });
  // The second change comes while the first is pending, so INT does not go high in between.
  chip.world.level[0] = true;
  chip.world.level[1] = true;
  const seen: number[] = [];
  const expander = supervise(device, (mcp) => mcp.init());
  // Only the pin can start a second run within the test's time.
  for await (const { value } of expander.readings((mcp) => mcp.readInterrupts(), {
    pin: chip.pin,
    everyMs: 3_600_000,
  })) {
    seen.push(...value!.map((event) => event.pin));
    if (seen.length === 2) break;
  }
  expect([seen, chip.pin.active]).toEqual([[0, 1], false]);
});
