// From the datasheet: a write sets the eight latches, and a read gives the pins, with P0 in bit 0.
import { AccessError, supervise, ValueError } from 'chipreg';
import { Pcf8574 } from 'chipreg/drivers';
import { onTheWire } from '../support/on-the-wire';

const write = (latches: string) => `S 20 W ${latches} P\n`;
const exchange = (latches: string, pins = latches) => `${write(latches)}S 20 R ${pins} P\n`;

test('an input that is held low never becomes an output', () =>
  onTheWire(Pcf8574, exchange('fe', '7e') + write('fc') + exchange('fc', '7c') + write('fd'), async (port) => {
    await port.init({ low: [0] });
    await port.setOutput(1, false);
    expect(await port.measure()).toEqual([false, false, true, true, true, true, true, false]);
    await port.setOutput(0, true);
  }));

test('reset lets every pin go, for good', () =>
  onTheWire(Pcf8574, exchange('fe') + write('fc') + exchange('ff') + exchange('ff'), async (port) => {
    await port.init({ low: [0] });
    await port.setOutput(1, false);
    await port.reset();
    await port.measure();
  }));

test('a pin that is driven low and reads high, as after a restart or on a line of ones, gives no reading', () =>
  onTheWire(Pcf8574, exchange('f7') + exchange('f7', 'ff'), async (port) => {
    await port.init({ low: [3] });
    await expect(port.measure()).rejects.toThrow(/Pin 3 is driven low/);
  }));

test('a restore blinks nothing, and sends a level whose write failed', () =>
  onTheWire(Pcf8574, `${exchange('fe')}${'S 20 W NACK P\n'.repeat(2)}${exchange('fd').repeat(2)}`, async (port) => {
    const supervisor = supervise(port, (chip) => chip.init({ low: [0] }));
    await expect(supervisor.run((chip) => chip.setOutput(0, true))).rejects.toMatchObject({ kind: 'no-ack' });
    await expect(supervisor.run((chip) => chip.setOutput(1, false))).rejects.toMatchObject({ kind: 'no-ack' });
    await supervisor.run((chip) => chip.measure());
  }));

test('concurrent calls lose no output', () =>
  onTheWire(Pcf8574, exchange('ff') + write('fe') + write('fc'), async (port) => {
    await port.init();
    await Promise.all([port.setOutput(0, false), port.setOutput(1, false)]);
  }));

test('bad arguments are refused before any traffic', () =>
  onTheWire(Pcf8574, '', async (port: any) => {
    for (const settings of [{ low: [8] }, { low: [0.5] }, { low: 1 }, { high: [0] }])
      await expect(port.init(settings)).rejects.toThrow(ValueError);
    await expect(port.setOutput(8, true)).rejects.toThrow(ValueError);
    await expect(port.setOutput(0, 0)).rejects.toThrow(ValueError);
  }));

test('nothing is sent before init, which would let go of every output', () =>
  onTheWire(Pcf8574, '', async (port) => {
    await expect(port.measure()).rejects.toThrow(AccessError);
    await expect(port.setOutput(0, false)).rejects.toThrow(AccessError);
  }));
