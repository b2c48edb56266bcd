import { ChecksumError } from 'chipreg';
import { MockBus, ScriptedBus } from 'chipreg/testing';
import { XyMd02 } from './modbus';

test('both readings come in one request', async () => {
  const bus = ScriptedBus.fromWire('UART 01 04 00 01 00 02 20 0b < 01 04 04 01 31 02 22 2a ce');
  expect(await new XyMd02(bus).readFieldsAsync('temperature', 'humidity')).toEqual({
    temperature: 30.5,
    humidity: 54.6,
  });
  bus.done();
});

test('a damaged reply gives no value', async () => {
  const bus = ScriptedBus.fromWire('UART 01 04 00 01 00 02 20 0b < 01 04 04 01 30 02 22 2a ce');
  await expect(new XyMd02(bus).readFieldsAsync('temperature', 'humidity')).rejects.toThrow(ChecksumError);
});

test('a mock needs no inverse of the packet', async () => {
  const bus = new MockBus({ uart: true });
  const chip = bus.attach(200, XyMd02);
  await new XyMd02(bus.asyncOnly(), 200).writeFieldsAsync({ correction: -1.5 });
  expect([...chip.get(0x0103)]).toEqual([0xff, 0xf1]);
  expect(bus.frames).toEqual([expect.stringMatching(/^UART c8 06 01 03 ff f1 .. .. <( xx){8}$/)]);
});
