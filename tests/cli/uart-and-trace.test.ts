import { execFile } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import 'chipreg/jest';
import { Bits } from 'chipreg';
import { MockBus } from 'chipreg/testing';
import { openPty } from '../support/pty';
import { define } from '../support/rig';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const chipreg = (line: string) =>
  promisify(execFile)(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...line.split(' ')], { cwd: workspace.path });

workspace.write(
  'chips.js',
  `const c = require('chipreg');
  function declare(Class, options, fields) {
    for (const [name, decorate] of Object.entries(fields)) decorate(Class.prototype, name);
    c.Chip(options)(Class);
    exports[Class.name] = Class;
  }
  const crc = c.crc({ bits: 8, polynomial: 7, reflectIn: true });
  const sealed = (...bytes) => [...bytes, crc(bytes)];
  const packet = {
    request: ({ op, register, data }) =>
      op === 'read' ? { send: sealed(5, 0, register), receive: 8 } : { send: sealed(5, 0, register | 0x80, ...data) },
    reply: (received) => received.subarray(3, 7),
  };
  const byte = c.struct({ n: 'u8' });
  declare(class Tmc extends c.Device {}, { registerWidth: 4, packet }, { config: c.Bits(0, 0, 31), version: c.Bits(6, 24, 31) });
  declare(class Store extends c.Device {}, { address: 0x50 }, {
    data: c.Memory(2048, { chipAddress: 'ddddaaa' }),
    ask: c.Command(7, { args: byte, reply: byte }),
  });
  const plain = {
    request: ({ op, register, length, data }) =>
      op === 'read' ? { send: [0xa0, register], receive: length } : { send: [0xa1, register, ...data] },
  };
  declare(class Log extends c.Device {}, { packet: plain }, { data: c.Memory(256) });
  declare(class Motor extends c.Device {}, { spi: { header: '001aaaaa', selectEach: 1 } }, { speed: c.Bits(7, 0, 15) });`,
);

beforeAll(() => {
  symlinkSync(join(ROOT, 'node_modules/serialport'), join(workspace.path, 'node_modules/serialport'));
});

test("call writes and reads fields on a UART, and traces the TMC2209's datagrams", async () => {
  const pty = await openPty();
  pty.onData((bytes) => bytes.at(-1) === 0x6f && pty.send(Buffer.from('05ff06210000404f', 'hex')));
  const line = `call chips.js --class Tmc config=192 then version --uart ${pty.path} --baud 115200 --trace`;
  const { stdout, stderr } = await chipreg(line).finally(pty.unplug);
  expect(stdout).toContain('33');
  expect(stderr).toBe('UART 05 00 80 00 00 00 c0 40\nUART 05 00 06 6f < 05 ff 06 21 00 00 40 4f\n');
});

test('call writes and reads a memory on a UART', async () => {
  const pty = await openPty();
  pty.onData((bytes) => bytes.at(-1) === 0x20 && pty.send(Buffer.from('c0de', 'hex')));
  const line = `call chips.js --class Log data.write 0x10 hex:0102 then data.read 0x20 2 --uart ${pty.path} --trace`;
  const { stdout, stderr } = await chipreg(line).finally(pty.unplug);
  expect(stdout).toContain('c0 de');
  expect(stderr).toBe('UART a1 10 01 02\nUART a0 20 < c0 de\n');
});

test.each([
  ['Store data.read 0x310 1 then ask n=4', ['S 53 W 10 Sr 53 R ff P', 'S 50 W 07 04 Sr 50 R 00 P']],
  ['Motor speed', ['SPI 27 < xx', 'SPI 00 < 00', 'SPI 00 < 00']],
  ['Tmc version', ['S 10 W 05 00 06 6f Sr 10 R xx xx xx xx xx xx xx xx P']],
])('--trace shows %s', async (steps, lines) => {
  const { stderr } = await chipreg(`call chips.js --class ${steps} --mock --trace`);
  expect(stderr.trimEnd().split('\n')).toEqual(lines);
});

test("toHaveSentFrames takes a UART's wire text", async () => {
  const packet = { request: ({ register, data }) => ({ send: [0xaa, register, ...data] }) };
  const [driver, bus] = [define({ level: Bits(1, 0, 7) }, { packet }), new MockBus({ uart: true })];
  bus.attach(0, driver);
  await new driver(bus).writeFieldsAsync({ level: 2 });
  expect(bus).toHaveSentFrames('UART aa 01 02');
  expect(bus).not.toHaveSentFrames('UART aa 01 03');
});
