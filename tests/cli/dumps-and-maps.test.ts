import { join } from 'node:path';
import { ROOT, useWorkspace } from '../support/workspace';

const workspace = useWorkspace();
const chipreg = (line: string, input?: string) =>
  workspace.run(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...line.split(' ')], { input }).stdout;

/** What i2cdump prints of a chip whose other bytes are 0. */
function i2cdump(bytes: Record<number, number>) {
  const two = (value: number) => value.toString(16).padStart(2, '0');
  const rows = Array.from({ length: 16 }, (_, row) => {
    const cells = Array.from({ length: 16 }, (_, i) => two(bytes[16 * row + i] ?? 0));
    return `${two(16 * row)}: ${cells.join(' ')}    ................\n`;
  });
  return `     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n${rows.join('')}`;
}

workspace.write(
  'chip.js',
  `const c = require('chipreg');
  class Sensor extends c.Device {}
  const fields = {
    mode: [c.Repeat(4, { bits: 2 }), c.Bit(c.register(0, { reset: 0 }), 0)],
    pull: [c.Repeat(4, { bits: 2 }), c.Bit(0, 1)],
    level: [c.Bits(1, 0, 7)],
    go: [c.WriteOnly, c.Bit(c.register(2, { reset: 0x80 }), 7)],
    low: [c.Bits(2, 0, 1)],
    limit: [c.Repeat(4, 2), c.Bits(c.register(0x10, { name: 'LIMIT', writeAddress: 0x50 }), 0, 6)],
    gain: [c.Repeat(4, 2), c.Bits(0x11, 0, 7)],
    falling: [c.Repeat(3, { bits: -2 }), c.Bits(0x20, 6, 7)],
    backwards: [c.Repeat(3, -1), c.Bits(0x32, 0, 7)],
    lock: [c.Bit(0x10, 7)],
  };
  for (const [name, all] of Object.entries(fields)) for (const decorate of all) decorate(Sensor.prototype, name);
  c.Chip({ address: 0x40, addressing: 'byte' })(Sensor);
  exports.Sensor = Sensor;`,
);

describe('dump', () => {
  test('marks what differs from a declared reset value, and folds the pins that agree', () => {
    const text = chipreg('dump Mcp23017 --from -', i2cdump({ 0: 0xf0, 1: 0xfe, 0x0a: 0x40 }));
    expect(text).toContain(
      '0x00 IODIR  [f0 fe]  * reset [ff ff]\n  isInput[0..3, 8]      false  * reset true\n  isInput[4..7, 9..15]  true\n',
    );
    expect(text.match(/\* /g)).toHaveLength(2);
    expect(text.split('\n').length).toBeLessThan(30);
  });

  test('marks no write-only bit, and a bit without a field only on its register', () => {
    expect(chipreg('dump chip.js --from -', i2cdump({ 1: 5 }))).not.toContain('*');
    expect(chipreg('dump chip.js --from -', i2cdump({ 2: 0x10 }))).toMatch(/0x02 {2}\[10] {2}\* reset \[80]\n[^*]*$/);
  });

  test('folds channels that agree, around one that does not', () => {
    const fullOff = Object.fromEntries(Array.from({ length: 16 }, (_, n) => [9 + 4 * n, 0x10]));
    const text = chipreg('dump Pca9685 --from -', i2cdump({ ...fullOff, 0: 0x21, 0x14: 0x33, 0x15: 0x01 }));
    expect(text).toContain(
      [
        '0x06..0x0e, every 4  [00 00 00 10]',
        '  channels[0..2]  { on: 0, off: 4096 }',
        '0x12  [00 00 33 01]  * reset [00 00 00 10]',
        '  channels[3]  { on: 0, off: 307 }  * reset { on: 0, off: 4096 }',
        '0x16..0x42, every 4  [00 00 00 10]',
        '  channels[4..15]  { on: 0, off: 4096 }',
      ].join('\n'),
    );
  });

  test('keeps every element in JSON', () => {
    expect(JSON.parse(chipreg('dump Pca9685 --mock --json'))).toHaveLength(19);
  });

  test('breaks a long block and a long value into lines', () => {
    const text = chipreg('dump Eeprom24c02 --from -', i2cdump({ 0x21: 0xab }));
    const zeros = (length: number) => ' 00'.repeat(length);
    expect(text).toContain(
      `    +0x00 ${zeros(16)}  repeats to +0x1f\n    +0x20  00 ab${zeros(14)}\n    +0x30 ${zeros(16)}  repeats to +0xff\n`,
    );
    for (const driver of ['Eeprom24c256', 'Bme280']) expect(chipreg(`dump ${driver} --mock`)).not.toMatch(/.{81}/);
  });
});

describe('map', () => {
  test('folds both kinds of stride', () => {
    expect(chipreg('map Pca9685').match(/^## .*/gm)).toEqual([
      '## 0x00 MODE1',
      '## 0x01 MODE2',
      '## 0x06..0x42, every 4',
      '## 0xfe PRE_SCALE',
    ]);
    expect(chipreg('map Mcp23017')).toContain('| 15:0 | pullUp\\[0..15\\] | R/W | element n at bit n |');
  });

  test('folds interleaved fields, and leaves out a register that holds more', () => {
    const text = chipreg('map chip.js').replace(/\\/g, '');
    expect(text).toContain('| 7:1 | pull[0..3] | R/W | element n at bit 2n+1 |');
    expect(text).toMatch(/## 0x10 LIMIT\[0]\n\n1 byte, written at 0x50\.[^#]*lock[^#]*limit\[0]/);
    expect(text).toMatch(/## 0x11..0x17, every 2\n[^#]*gain\[0..3]/);
    expect(text).toMatch(/## 0x12..0x16, every 2 [^#]*written at 0x52..0x56, every 2[^#]*limit\[1..3]/);
  });

  test('folds negative strides', () => {
    const text = chipreg('map chip.js').replace(/\\/g, '');
    expect(text).toContain('| 7:2 | falling[0..2] | R/W | element n at bits 7-2n:6-2n |');
    expect(text).toMatch(/## 0x32..0x30\n[^#]*backwards\[0..2]/);
  });

  test.each([
    ['Sht3x', 'CRC-8 after every 2 bytes (polynomial 0x31, initial 0xff)'],
    ['Sht3x', '| 0x30a2 | reset | resets the chip, wait 2 ms | Restarts the chip'],
    ['Sht3x', 'wait before reading: 16 ms.'],
    ['Mcp23017', '0100ddd1 aaaaaaaa to read, 0100ddd0 aaaaaaaa to write'],
    ['Mlx90614', 'SMBus PEC'],
    ['Eeprom24c32', '| write page | 32 bytes |'],
    ['Eeprom24c32', '\n24C32 EEPROM: 4 KiB'],
    ['Bme280', 'h5\\[11:4\\] | R | signed | Factory calibration of humidity. |'],
    ['Ads1115 --html', '<td>Conversions a second.</td>'],
  ])('%s shows %j', (line, text) => {
    expect(chipreg(`map ${line}`)).toContain(text);
  });

  test("takes descriptions from a module's comments, inherited ones too, and from its declarations", () => {
    workspace.write(
      'parts/base.ts',
      `import { Bit } from 'chipreg';
      import { Lm75 } from 'chipreg/drivers';
      /** The base. */
      export class Sensor extends Lm75 {
        /** From the base. */ @Bit(8, 0) private inherited!: boolean;
      }`,
    );
    workspace.write(
      'mine.ts',
      `import { Bit } from 'chipreg';
      import { Sensor as Base } from './parts/base';
      /** Mine <b>all</b> mine. */
      export class Sensor extends Base {
        /** A | [link](x) <img src=x> */ @Bit(8, 1) own!: boolean;
        /** Loses. */ @Bit(8, 2, { description: 'Wins.' }) stated!: boolean;
      }`,
    );
    workspace.tsc(['mine.ts'], { declaration: true, outDir: 'out' });
    const ofLm75 = /\| shutdown \|.*\w\. \|/.exec(chipreg('map Lm75'))![0];
    for (const file of ['mine.ts', 'out/mine.js']) {
      const text = chipreg(`map ${file}`);
      expect(text).toContain('\nMine \\<b\\>all\\</b\\> mine.\n');
      expect(text).toContain('| own | R/W |  | A \\| \\[link\\](x) \\<img src=x\\> |');
      expect(text).toContain('| inherited | R/W |  | From the base. |');
      expect(text).toContain('| stated | R/W |  | Wins. |');
      expect(text).toContain(ofLm75);
    }
    expect(chipreg('map mine.ts --html')).not.toMatch(/<img|<b>/);
  }, 60_000);
});
