import { join } from 'node:path';
import { Bme280, Lm75, Mcp3008, Sht4x } from '../../src/drivers';
import { ScriptedBus } from '../../src/testing';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const MAIN = join(ROOT, 'dist/cli/main.js');
/** `before` is a script that runs first. With it, --bus opens `bus`, a mock with a Sensor as `chip`. */
function chipreg(line: string, before = '') {
  const preload = workspace.write(
    'before.js',
    `const bus = new (require('chipreg/testing').MockBus)();
    const chip = bus.attach(0x40, require('./chip.js').Sensor);
    require('chipreg').I2cBus.open = () => bus;
    ${before}`,
  );
  return workspace.run(process.execPath, ['-r', preload, MAIN, ...line.split(' ')], { env: { NO_COLOR: '1' } });
}
const lines = (text: string) => text.trimEnd().split('\n');
const untimed = (text: string) => lines(text.replace(/^\d{4}-\S+?Z(,| {2})/gm, ''));

workspace.write(
  'chip.js',
  `const c = require('chipreg');
  class Sensor extends c.Device {
    #reads = 0;
    get reads() { return this.#reads++; }
    get slow() { return this.#reads++ >> 1; }
    async echo(...all) { return all.map((value) => value?.constructor.name + ' ' + String(value?.toJSON?.().data ?? value?.toJSON?.() ?? value)).join('|'); }
    texts() { return { '=key': '=1+1', list: 'a,"b";@c', minus: -1, bytes: Uint8Array.of(0x10) }; }
    async interrupted() { process.kill(process.pid, 'SIGINT'); await new Promise((done) => setTimeout(done, 50)); return 'whole'; }
  }
  const fields = {
    range: [c.Bits(c.register(0, { name: 'MODE', reset: 0x81 }), 0, 1, { values: [2, 4] })],
    sleep: [c.Bit(0, 4)],
    ready: [c.ReadOnly, c.Bit(0, 7)],
    limit: [c.Bits(1, 0, 7, { scale: { by: 'range', table: { 2: 0.5, 4: 2 } } })],
    prescale: [c.WritableWhen('sleep', true), c.Bits(2, 0, 7, { min: 3 })],
    count: [c.Bits(c.register(4, { name: 'COUNT', width: 2, byteOrder: 'little', reset: 0x1234 }), 0, 15)],
  };
  for (const [name, all] of Object.entries(fields)) for (const decorate of all) decorate(Sensor.prototype, name);
  c.Chip({ address: 0x40 })(Sensor);
  exports.Sensor = Sensor;`,
);
workspace.write(
  'fixed.js',
  `exports.Fixed = class Fixed extends require('./chip.js').Sensor { constructor(bus) { super(bus, 0x41); } };`,
);

test.each([
  // The worked example of the BMP280's datasheet, which the mock starts with.
  ['call Bme280 measure', /^measure.temperature = 25.08\nmeasure.pressure = 100653\.2/],
  ['call Ina219 calibrate {"shuntOhms":0.1} then current', /^current = 0\n$/],
  [
    'call Eeprom24c02 write 16 hex:c0ffee then read 17 2 --json',
    /^{"name":"write"}\n{"name":"read","value":"ff ee"}\n$/,
  ],
  ['call chip.js reads then count=300 then reads then count', /^reads = 0\nreads = 1\ncount = 300 \(0x12c\)\n$/],
  [
    'call chip.js echo -1.5 0x10 5n true 0-1 "7" hex:01ff 2030-01-31T13:00+01:00',
    / = Number -1.5\|Number 16\|BigInt 5\|Boolean true\|String 0-1\|String 7\|Buffer 1,255\|Date 2030-01-31T12:00:00.000Z\n$/,
  ],
  ['get chip.js COUNT count 0x00', /^COUNT = 0x1234 \(0001 0010 0011 0100\)\ncount = 4660 \(0x1234\)\n0x00 = 0x81 /],
  ['get chip.js 0x04 MODE --json', /^{"0x04":"34 12","MODE":"81"}\n$/],
  ['get fixed.js range', /^range = 4\n$/],
  ['set chip.js COUNT=0xabcd 0x04=hex:abcd', /^wrote 0x04: cd ab\nwrote 0x04: ab cd\n$/],
])('%s', (line, output) => {
  expect(chipreg(`${line} --mock`)).toEqual({ status: 0, stderr: '', stdout: expect.stringMatching(output) });
});

test.each([
  ['call Mpu6050 wake sample', /Put then before sample/],
  ['call Mpu6050 wake then smaple', /no method, command or getter smaple.*sample/],
  ['call Mpu6050 wake then', /a step on each side/],
  ['call Sht4x reset 1', /takes no arguments/],
  ['call Ina219 calibrate', /declares 1 argument, and got 0/],
  ['call chip.js count=1 then echo hex:1', /two hex digits/],
  ['call chip.js count=1 then count=65536', /65535/],
  ['call fixed.js reads', /chose the address 0x41, not 0x40/],
  ['get Bme280 measure', /Use chipreg call/],
  ['get chip.js 10', /such as 0x10/],
  ['set chip.js sleep=true MODE=256', /from 0 to 0xff/],
  ['set chip.js sleep=true prescale=9 sleep=false prescale=2', /\b3\b/],
  ['set Ds3231 0x00=12', /holds bytes/],
  ['watch Bme280 measure tempreature', /no field tempreature/],
])('%s is refused before any traffic', (line, message) => {
  const { status, stdout, stderr } = chipreg(`${line} --mock --trace`);
  expect([status, stdout, lines(stderr)]).toEqual([1, '', [expect.stringMatching(message)]]);
});

test('Ctrl-C lets a step finish, and starts no other', () => {
  expect(chipreg('call chip.js interrupted then reads --mock')).toEqual({
    status: 130,
    stdout: 'interrupted = whole\n',
    stderr: '',
  });
});

describe('a sequence', () => {
  const sent = (stderr: string) => lines(stderr).filter((line) => /^S/.test(line) && !line.includes('Sr'));

  test.each([
    ['sleep=true prescale=121 sleep=false', ['00 91', '02 79', '00 81']],
    ['sleep=true range=2 limit=8 sleep=false', ['00 91', '00 90', '01 10', '00 80']],
    ['MODE=0x10 prescale=9 range=4', ['00 10', '02 09', '00 91']],
    ['sleep=true then sleep=false', ['00 91', '00 81']],
  ])('%s is written in order, and a dry run foretells it', (words, writes) => {
    const real = chipreg(`set chip.js ${words} --bus 1 --trace`);
    const dry = chipreg(`set chip.js ${words} --bus 1 --trace --dry-run`);
    expect(sent(real.stderr)).toEqual(writes.map((write) => `S 40 W ${write} P`));
    expect([sent(dry.stderr), dry.stdout]).toEqual([[], real.stdout.replaceAll('wrote', 'would write')]);
  });

  test.each([
    ['sleep=true prescale=9 sleep=false prescale=5', /writable only while sleep is true/],
    ['range=4 limit=400 range=2 limit=400', /127.5/],
  ])('%s writes nothing', (words, message) => {
    const { status, stdout, stderr } = chipreg(`set chip.js ${words} --bus 1 --trace`);
    expect([status, stdout, sent(stderr), stderr]).toEqual([1, '', [], expect.stringMatching(message)]);
  });
});

describe('--trace', () => {
  test.each<[string, (bus) => Promise<unknown>]>([
    ['Bme280 measure', (bus) => new Bme280(bus).measure()],
    ['Bme280 measure --spi 0.0', (bus) => new Bme280(bus).measure()],
    ['Sht4x measure', (bus) => new Sht4x(bus).measure()],
    ['Mcp3008 measure 3 3.3', (bus) => new Mcp3008(bus).measure(3, 3.3)],
  ])('of %s replays to the same result', async (line, run) => {
    const { stdout, stderr } = chipreg(`call ${line} --mock --trace --json`);
    const bus = ScriptedBus.fromWire(stderr);
    expect(await run(bus)).toEqual(JSON.parse(stdout).value);
    bus.done();
  });

  test('of a missing chip replays to the same fault', () => {
    const { stderr } = chipreg('get Lm75 temperature --bus 1 --trace');
    expect(stderr).toMatch(/^S 48 W NACK P\n# error: .*\n$/);
    expect(() => new Lm75(ScriptedBus.fromWire(stderr)).temperature).toThrow(/did not answer/);
  });

  test('of a spoilt checksum replays to the same fault', async () => {
    const before = `bus.attach(0x44, require('chipreg/drivers').Sht4x); bus.spoilChecksum();`;
    const { stderr } = chipreg('call Sht4x measure --bus 1 --trace', before);
    expect(stderr).toMatch(/^S 44 W fd P\nS 44 R( [\da-f]{2}){6} P\n# error: /);
    await expect(new Sht4x(ScriptedBus.fromWire(stderr)).measure()).rejects.toThrow(/checksum/);
  });

  test('has any other fault as a comment', () => {
    const { stderr } = chipreg('get chip.js sleep --bus 1 --trace', `bus.failNext('timeout');`);
    expect(stderr).toMatch(/^# timeout: S 40 W 00 Sr 40 R xx P\n# error: /);
  });
});

describe('watch', () => {
  const watch = (line: string, before = '') => chipreg(`watch chip.js ${line} --mock -i 0`, before).stdout;
  const terminal = (columns: number) =>
    `Object.assign(process.stdout, { isTTY: true, columns: ${columns}, rows: 24 });`;
  const lastFrame = (output: string) =>
    output
      .split('\r')
      .at(-1)!
      .split('\x1b[K')
      .slice(1)
      .map((line) => line.split('\n')[0]);

  test('runs the steps before then once, and keeps the order typed', () => {
    expect(untimed(watch('reads then count=300 then reads count echo 1 -c 2'))).toEqual([
      'reads = 1  count = 300  echo(1) = Number 1',
      'reads = 2  count = 300  echo(1) = Number 1',
    ]);
  });

  test('--changes leaves out repeats', () => {
    expect(untimed(watch('slow --changes -c 5'))).toEqual(['slow = 0', 'slow = 1', 'slow = 2']);
  });

  test('--csv holds no formula', () => {
    expect(untimed(watch('texts --csv -c 1'))).toEqual([
      'time,texts.=key,texts.list,texts.minus,texts.bytes',
      `'=1+1,"a,""b"";'@c",-1,0x10`,
    ]);
  });

  test('plots on a terminal, within its width', () => {
    expect(lastFrame(watch('reads -c 8', terminal(80)))[1]).toMatch(/^reads {2}7 {2}▁▂▃▄▅▆▇█ +0 to 7$/);
    const narrow = lastFrame(watch('reads texts count -c 30', terminal(20)));
    expect([narrow.length, narrow.filter((line) => line.length >= 20)]).toEqual([7, []]);
    expect(watch('reads -c 2 --no-plot', terminal(80))).not.toContain('\x1b');
  });
});

describe('watch --keep-going', () => {
  /** Does something before the nth read of `count`. */
  const atRead = (n: number, action: string) =>
    `let reads = 0; chip.onRead(4, () => ++reads === ${n} && setImmediate(() => { ${action} }));`;
  const WATCH = 'watch chip.js range=2 then count range --bus 1 --interval 5 --count 4';
  const GOOD = 'count = 4660  range = 2';

  test('runs the steps again after a brown-out, which a plain watch misses', () => {
    const brownOut = atRead(2, 'chip.reset()');
    const kept = chipreg(`${WATCH} --keep-going`, brownOut);
    expect([kept.status, untimed(kept.stdout)]).toEqual([0, [GOOD, GOOD, GOOD, GOOD]]);
    expect(kept.stderr).toMatch(/^note: \S+Z {2}The chip was set up again\.\n$/);
    expect(untimed(chipreg(WATCH, brownOut).stdout)[3]).toBe('count = 4660  range = 4');
  });

  test('reports a fault and goes on, though the chip is away at the start', () => {
    const { status, stdout, stderr } = chipreg(`${WATCH} --keep-going`, `bus.failNext('no-ack', { times: 2 })`);
    expect([status, untimed(stdout)]).toEqual([0, [GOOD, GOOD]]);
    expect(lines(stderr)).toEqual(Array(2).fill(expect.stringMatching(/^error: \S+Z {2}Sensor\.range .*failed/)));
  });

  test('gives a fault its line of JSON, and ends with 1 if the last read failed', () => {
    const { status, stdout } = chipreg(`${WATCH} --keep-going --json`, atRead(3, `bus.failNext('timeout')`));
    const kinds = lines(stdout).map((line) => JSON.parse(line).error?.kind);
    expect([status, kinds]).toEqual([1, [undefined, undefined, undefined, 'timeout']]);
  });
});
