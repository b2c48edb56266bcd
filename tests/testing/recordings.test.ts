import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Device, ValueError, withRetry } from 'chipreg';
import { LidarLiteV3 } from 'chipreg/drivers';
import { MockBus, RecordingBus, ScriptedBus } from 'chipreg/testing';
import { bytes } from '../support/bytes';
import { thrownBy } from '../support/rig';
import { useWorkspace } from '../support/workspace';

const workspace = useWorkspace(false);
// Users have files like this one. It must open in every release, so it is never edited.
const version1 = readFileSync(join(__dirname, '../fixtures/recording-v1.json'), 'utf8');

test.each<[string, string | Buffer]>([
  ['as saved', version1],
  ['with a byte-order mark and CRLF', `\ufeff${version1.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${version1}`, 'utf16le')],
  ['reformatted', JSON.stringify(JSON.parse(version1), null, 2)],
])('format version 1 replays %s', async (_, content) => {
  const buses = [
    ScriptedBus.load(workspace.write('saved.json', content)),
    ...(typeof content === 'string' ? [new ScriptedBus(content)] : []),
  ];
  for (const bus of buses) {
    expect(await new LidarLiteV3(withRetry(bus)).measure()).toBe(300);
    bus.done();
  }
});

test('a recording holds all traffic, faults included', async () => {
  const mock = new MockBus();
  const chip = mock.attach(0x62, LidarLiteV3);
  chip.queue(0x01, [[0x21], [0x20]]);
  chip.fields.distance = 300;
  mock.failNext('no-ack');
  const recorder = new RecordingBus(mock);
  await new LidarLiteV3(withRetry(recorder)).measure();
  recorder.save(join(workspace.path, 'out.json'));
  expect(readFileSync(join(workspace.path, 'out.json'), 'utf8')).toBe(version1);
  expect(JSON.parse(JSON.stringify(recorder))).toEqual(JSON.parse(version1));
});

test('a recording of SPI replays without an address', () => {
  const recorder = new RecordingBus({ read: () => bytes('58'), write() {}, addressless: true });
  new Device(recorder).readRegister(0xd0);
  expect(new Device(new ScriptedBus(recorder.toJSON())).readRegister(0xd0)).toEqual(bytes('58'));
});

test.each<[string, RegExp]>([
  [version1.slice(0, 150), /damaged/],
  ['', /damaged/],
  ['[]', /no chipreg recording/],
  [version1.replace('"version":1', '"version":2'), /version 2.*Upgrade chipreg/],
  [version1.replace('"version":1', '"version":"1"'), /damaged/],
  [version1.replace('"steps"', '"notes":{"unanswered":1},"steps"'), /damaged/],
  [version1.replace('"steps"', '"notes":{"attempts":0},"steps"'), /damaged/],
  [version1.replace('01 2c', '01 2g'), /Step 5: data/],
  [version1.replace('01 2c', '012c'), /Step 5: data/],
  [version1.replace('"21"', '""'), /Step 3: data/],
  [version1.replace('"fault"', '"falut"'), /Step 1: 'falut'/],
  [version1.replace('no-ack', 'nack'), /Step 1: fault/],
  [version1.replace('"write"', '"send"'), /Step 1: op/],
  [version1.replace('98', '"0x62"'), /Step 1: address/],
  [version1.replace('15', '-1'), /Step 5: register/],
  [' '.repeat(2 ** 26 + 1), /limit of 64 MiB/],
])('damaged recording %# is refused', (text, message) => {
  const error = thrownBy(() => new ScriptedBus(text));
  expect([error instanceof ValueError, error.message]).toEqual([true, expect.stringMatching(message)]);
});

test('a mismatch names the step, and cannot be swallowed', () => {
  const bus = new ScriptedBus([{ op: 'write', address: 0x62, register: 0, data: [4] }]);
  expect(() => bus.done()).toThrow(
    'The script has 1 step left. Step 1 expected a write of [04] to register 0x00 at 0x62.',
  );
  const message =
    'Step 1 expected a write of [04] to register 0x00 at 0x62, but got a write of [03] to register 0x00 at 0x62.';
  expect(() => (new LidarLiteV3(bus).command = 3)).toThrow(message);
  expect(() => (new LidarLiteV3(bus).command = 4)).toThrow(message);
  expect(() => bus.done()).toThrow(message);
  expect(() => new ScriptedBus([]).read(0x62, 1, 2)).toThrow(/end of the script, but got a read of 2 bytes/);
});
