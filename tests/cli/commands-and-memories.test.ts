import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const chipreg = (line: string, input?: string) =>
  workspace.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...line.split(' ')], { input });

function writeDriver(file: string, chip: string, fields: string) {
  workspace.write(
    file,
    `const c = require('chipreg');
    class Sensor extends c.Device {}
    for (const [name, all] of Object.entries({ ${fields} })) for (const decorate of all) decorate(Sensor.prototype, name);
    c.Chip({ address: 0x50, ${chip} })(Sensor);
    exports.Sensor = Sensor;
    exports.simulate = (chip) => chip.onCommand('add', ({ a, gain }) => ({ sum: a + gain }));`,
  );
}

writeDriver(
  'chip.js',
  '',
  `gain: [c.NotKept, c.Bits(1, 0, 7)],
  time: [c.Block(2, c.bcdDateTime())],
  add: [c.Command([0xa0, 0x01], { args: c.struct({ a: 'u8', gain: 'u8' }), reply: c.struct({ sum: 'u16' }), delayMs: 2 })],
  reset: [c.ResetsChip, c.Command([6], { generalCall: true })],
  data: [c.Memory(512, { chipAddress: 'dddddda', i2c: { header: '11111111 aaaaaaaa' }, writePage: 16, busyMs: 5 })]`,
);
writeDriver(
  'packet.js',
  `spi: { selectEach: 1 }, packet: { request: () => ({ send: [1] }) }`,
  `gain: [c.Bits(1, 0, 7)]`,
);

test('map shows arguments, replies, general calls, memories and @NotKept', () => {
  const { stdout } = chipreg('map chip.js');
  expect(stdout).toContain(
    '| 0xa0 0x01 | add | 2 bytes: a, gain | 2 bytes: sum | wait 2 ms, on I2C before the reply |',
  );
  expect(stdout).toContain('| 0x06, as a general call, to address 0 | reset |');
  expect(stdout).toMatch(
    /\| data \| 512 bytes, to 0x0?1ff \| I2C header: 1{8} a{8}, chip address: dddddda.*pages of 16 bytes.*5 ms/,
  );
  expect(stdout).toContain('| gain | R/W, not kept |');
  expect(stdout).toContain('| time | R/W |');
  expect(chipreg('map chip.js --html').stdout).toMatch(/<th>Reply<\/th>.*<h2>Memories<\/h2>/s);
  expect(chipreg('map Ds3231').stdout).toContain('| lostPower | R/W |');
  expect(chipreg('map packet.js').stdout).toMatch(/released after every 1 byte.*\| packet \|/s);
});

test("call takes a command's argument as words or JSON, and reaches a memory", () => {
  const steps = 'add a=2 gain=3 then add {"a":1,"gain":1} then data.write 0xff hex:c0fe then data.read 0xfe 3';
  expect(chipreg(`call chip.js ${steps} --simulate`).stdout.split('\n')).toEqual([
    'add(a=2, gain=3).sum = 5',
    'add({"a":1,"gain":1}).sum = 2',
    'data.read(0xfe, 3) = ff c0 fe',
    '',
  ]);
});

test('watch repeats a reply and a read', () => {
  const { stdout } = chipreg(
    'watch chip.js data.write 0 [7] then data.read 0 1 add {"a":1,"gain":2} --simulate -c 1 --json',
  );
  expect(Object.values(JSON.parse(stdout).values)).toEqual(['07', { sum: 3 }]);
});

test.each([
  ['call chip.js gain then add a=256 gain=0', /add cannot take this argument.*256/],
  ['call chip.js gain then add', /add takes one argument/],
  ['call chip.js gain then data.read 511 2', /not within its 512 bytes/],
  ['call chip.js gain then data.write 0 12', /offset and bytes, as in data.write 0x10 hex:01ff/],
  ['call chip.js data', /data is a memory.*data.read OFFSET LENGTH/],
  ['get chip.js data', /data is a memory.*chipreg call/],
  ['set chip.js data=hex:01', /data is a memory.*chipreg call/],
])('%s is refused before any step', (line, message) => {
  const { stdout, stderr, status } = chipreg(`${line} --mock`);
  expect([stdout, status]).toEqual(['', 1]);
  expect(stderr).toMatch(message);
});

test("decode counts a memory's blocks and a general call as the chip's, and refuses a packet", () => {
  const wire = 'S 51 W ff 10 2a P\nS 00 W 06 P\nS 50 W a0 01 02 03 P\nS 50 R 00 05 P\nS 52 W 00 P\n';
  const { stdout } = chipreg('decode chip.js -', wire);
  expect(stdout).toMatch(
    /write data at 0x0?110 {2}\[2a\]\nline 2 {2}command reset.*args.gain = 3.*reply add.*reply.sum = 5/s,
  );
  expect(stdout).toContain('4 transactions with 0x50. Other addresses: 0x52 (1).');
  expect(chipreg('decode packet.js -', wire).stderr).toContain('has a packet');
});
