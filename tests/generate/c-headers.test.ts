import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { prefixOption } from '../../src/cli/flags/table-flags';
import { generateDriver } from '../../src/generate/generate-driver';

/** The driver, with each property as `name address msb:lsb`. */
function generate(text: string | Buffer, options = {}) {
  const { source, notes } = generateDriver(Buffer.from(text), { name: 'Glow', chip: {}, ...options });
  const addresses = new Map([...source.matchAll(/^const (\w+) = register\((\w+)/gm)].map((m) => [m[1], Number(m[2])]));
  const fields = [...source.matchAll(/@Bits?\((\w+), (\d+)(?:, (\d+))?.*\) (\w+)!/g)].map(
    ([, register, lsb, msb = lsb, name]) => `${name} ${addresses.get(register)} ${msb}:${lsb}`,
  );
  return { source, notes, fields };
}
/** `A 1; B 2` as defines of one chip. An empty entry is an empty line. */
const defines = (list: string): string =>
  list
    .split(';')
    .map((entry) => (entry.trim() ? `#define GLOW_${entry.trim()}\n` : '\n'))
    .join('');
const struct = (name: string, members: string): string => `typedef struct { ${members} } glow_${name}_t;\n`;

const EXAMPLE = readFileSync(join(__dirname, '../../docs/examples/glow.h'), 'utf8');

test('the example gives its fields, warns first, and lists what it left out', () => {
  const { fields, source, notes } = generate(EXAMPLE);
  expect(fields).toEqual(['ident 0 7:0', 'wake 1 7:7', 'pace 1 5:4', 'errors 2 4:2']);
  expect(notes[0]).toMatch(/^A C header tells nothing of access, side effects or byte order/);
  expect(source).toMatch(/^\/\/ A C header tells nothing of access, side effects or byte order/);
  expect(source).toContain('// Line 17: GLOW_BOOST_MSK (0x08) names no register.');
});

test.each([
  ['CRLF', Buffer.from(EXAMPLE.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(EXAMPLE.replaceAll('\n', '\r'))],
  ['UTF-16', Buffer.from(`\ufeff${EXAMPLE}`, 'utf16le')],
  ['Latin-1', Buffer.from(`${EXAMPLE}/* \xb5A */`, 'latin1')],
  ['comments', Buffer.from(EXAMPLE.replaceAll('\n', ' /* secret, "a */ // secret\n'))],
  ['hidden defines', Buffer.from(`${EXAMPLE}/*\n${defines('REG_A 9')}*/ // \\\n${defines('REG_B 8')}`)],
])('%s changes nothing', (_, bytes) => {
  expect(generate(bytes).source).toBe(generate(EXAMPLE).source);
});

const MODE = 'REG_MODE 0x01;';
const ONLY_MODE = ['mode 1 7:0'];
test.each([
  ['ids, bus addresses and limits', defines(`${MODE} ID 0x33; I2C_ADDR 0x40; MAX_REG 0x7f; REG_COUNT 2`), ONLY_MODE],
  ['a value of a register', defines(`${MODE} REG_MODE_FAST 0x02; REG_MODE_SLOW 0x30`), ONLY_MODE],
  [
    'an enum',
    'enum glow_regs { GLOW_ONE = 0x10, GLOW_TWO, GLOW_SIX = GLOW_TWO + 4 };',
    ['one 16 7:0', 'two 17 7:0', 'six 21 7:0'],
  ],
  ['an enum of indexes', `${defines(MODE)}enum glow_regs { GLOW_A, GLOW_B, GLOW_C };`, ONLY_MODE],
  ['an enum in doubt', 'enum glow_regs { GLOW_A = 1,\n#ifdef X\nGLOW_B,\n#endif\nGLOW_C };', ['a 1 7:0']],
  [
    'a list',
    defines('ID 0x02; A 0x10; B 0x11; C 0x12; D 0x13; E 0x15;; WIPE 0xb6'),
    ['a 16 7:0', 'b 17 7:0', 'c 18 7:0', 'd 19 7:0', 'e 21 7:0'],
  ],
  ['an open condition', `${defines(MODE)}#ifdef X\n${defines('REG_A 2')}#else\n${defines('REG_A 3')}#endif`, ONLY_MODE],
  ['a settled condition', `#if 0\n${defines('REG_MODE 2')}#else\n${defines(MODE)}#endif`, ONLY_MODE],
  ['a redefinition', `${defines(`${MODE} REG_A 2`)}#undef GLOW_REG_A\n${defines('REG_A 3')}`, ONLY_MODE],
  [
    'recursion, a foreign name and a sign',
    defines(`${MODE} REG_A GLOW_REG_A; REG_B BASE + 1; REG_C (~0U >> 28 & 0xff)`),
    ONLY_MODE,
  ],
  ['deep brackets', defines(`${MODE} REG_A ${'('.repeat(900)}2${')'.repeat(900)}`), ONLY_MODE],
  ['a second page', defines('REG_A 1; REG_B 2; REG_C 1; REG_D 3; REG_E 4'), ['a 1 7:0', 'b 2 7:0']],
  ['a mask with a gap', defines(`${MODE} MODE_A_MSK 0x05`), ONLY_MODE],
  ['a mask against its shift', defines(`${MODE} MODE_A_MSK 0x30; MODE_A_POS 3`), ONLY_MODE],
  ['masks that cross', defines(`${MODE} MODE_A_MSK 0x30; MODE_B_MSK 0x18`), ONLY_MODE],
  ['values in a mask', defines(`${MODE} MODE_A_MSK 0x30; MODE_A_ON BIT(4)`), ['a 1 5:4']],
  ['shifted values', defines(`${MODE} MODE_A (1 << 4); MODE_B (2 << 4)`), ONLY_MODE],
  ['a bit of another register', defines(`REG_DATA 0;; ${MODE} DATA_READY BIT(7)`), ['data 0 7:0', ...ONLY_MODE]],
  ['a wide mask', defines(`${MODE} MODE_A_MSK GENMASK(12, 9)`), ['a 1 12:9']],
  ['a mask whose shift is in another file', defines(`${MODE} MODE_A_MSK 0x03; MODE_A_POS OTHER`), ONLY_MODE],
  ['a shift of another spelling', defines(`${MODE} MODE_A_MSK 0x03; MODE_A_BIT_POS 4`), ONLY_MODE],
  ['a shift with its word first', defines(`${MODE} MODE_A_MSK 0x03; MODE_SHIFT_A 4`), ONLY_MODE],
  ['a mask that clears its field', defines(`${MODE} MODE_A_MSK ((uint8_t)~0xc0)`), ONLY_MODE],
  ['a mask beside a value of its name', defines(`${MODE} MODE_A 0x04; MODE_A_MSK 0x04`), ['a 1 2:2']],
  ['a bit of a doubtful register', defines(`${MODE} REG_MODE_EXT 0x30; MODE_EXT_ON BIT(3)`), ONLY_MODE],
  ['a bit of a register without a value', defines(`${MODE} REG_MODE_EXT OTHER; MODE_EXT_ON BIT(3)`), ONLY_MODE],
  ['a bit of a row of registers', defines(`${MODE} REG_MODE_CH(n) (8 + n); MODE_CH_ON BIT(3)`), ONLY_MODE],
  ['a register that looks like a mask', defines(`${MODE} REG_MODE_MASK 0x02`), ONLY_MODE],
  ['a mask that looks like a register', defines('REG_MODE 0x02; REG_MODE_MASK 0x03'), ['mode 2 7:0']],
  ['a length', defines('REG_DATA 0x05; REG_DATA_LEN 6'), ['data 5 7:0']],
  ['bus addresses of parts', defines(`ACCEL_ADDR 0x19; MAG_ADDR 0x1e; ${MODE}`), ONLY_MODE],
  ['registers that end in ADDR', defines('A_ADDR 0x01; B_ADDR 0x02; C_ADDR 0x04'), ['a 1 7:0', 'b 2 7:0', 'c 4 7:0']],
  ['the count that ends an enum', 'enum glow_regs { GLOW_MODE = 1, GLOW_REGS_COUNT };', ONLY_MODE],
  ['an enum with an #include', 'enum glow_regs { GLOW_MODE = 1,\n#include "more.h"\nGLOW_B };', ONLY_MODE],
  ['a raw string', `${defines(MODE)}auto s = R"x(\n)"\n${defines('REG_A 2')})x";`, ONLY_MODE],
  [
    "an address that follows the chip's byte order",
    `${defines(`${MODE} BIG_ENDIAN 1`)}#if GLOW_BIG_ENDIAN\n${defines('REG_HI 2')}#else\n${defines('REG_HI 3')}#endif`,
    ONLY_MODE,
  ],
  [
    "an enum that follows the chip's byte order",
    'enum glow_regs { GLOW_MODE = 1,\n#ifdef GLOW_BIG_ENDIAN\nGLOW_HI, GLOW_LO\n#else\nGLOW_LO, GLOW_HI\n#endif\n};',
    ONLY_MODE,
  ],
  ['a struct with a field of no width', defines(MODE) + struct('mode', 'uint8_t a:4, :0, b:4;'), ONLY_MODE],
  ['a struct of another name', defines(MODE) + struct('pins', 'uint8_t a:4, b:4;'), ONLY_MODE],
  ['a struct with a bit missing', defines(MODE) + struct('mode', 'uint8_t a:4, b:3;'), ONLY_MODE],
  ['a struct of two bytes', defines(MODE) + struct('mode', 'uint8_t a:6, b:4, c:6;'), ONLY_MODE],
])('%s', (_, text, fields) => {
  expect(generate(text).fields).toEqual(fields);
});

test('a row of registers is listed as left out', () => {
  expect(generate(defines(`${MODE} REG_TEMP(n) (8 + n)`)).source).toContain('// Line 2: GLOW_REG_TEMP has no value');
});

test('--prefix picks one chip of several', () => {
  const text = '#define AB12_REG_MODE 1\n#define AB34_REG_MODE 2\n';
  expect(() => generate(text)).toThrow('--prefix AB12, --prefix AB34');
  expect(generate(text, { prefix: 'ab34' }).fields).toEqual(['mode 2 7:0']);
  expect(() => generate(text, { prefix: 'AB56' })).toThrow(/No register's name begins with 'AB56_'/);
  expect(() => prefixOption('a b')).toThrow(/start of the chip's names/);
});

const doubling = Array.from({ length: 40 }, (_, i) => `#define M${i + 1} M${i} M${i}\n`).join('');
test.each([
  [
    'values alone',
    defines('RATE_1 0x00; RATE_2 0x01; RATE_3 0x02; RATE_4 0x03; RATE_5 0x04'),
    /no register is certain/,
  ],
  ['a cut file', `#ifdef X\n${defines(MODE)}`, /Line 1: its #if has no #endif/],
  ['deep conditions', defines(MODE) + '#if 1\n'.repeat(65), /limit of 64/],
  ['macros that double', `#define M0\n${doubling}`, /limit of 2000000 steps/],
  ['a large file', defines(MODE) + `/*${' '.repeat(9000)}*/\n`.repeat(240), /limit of 2 MiB/],
  ['many lines', defines(MODE) + '\n'.repeat(50_001), /^The C file is over the limit of 50000 lines/],
  ['a long line', `#define REG_MODE 0x01\n//${'x'.repeat(100_000)}`, /^Line 2: it is over the limit of 100000 char/],
])('%s is refused', (_, text, message) => {
  expect(() => generate(text)).toThrow(message);
});

const STRUCTS = `#include <stdint.h>
#define GLOW_TWO 1 + 1
#define GLOW_AT(n) (0x20 + (n))
#define GLOW_SETUP (GLOW_TWO * 010)
typedef struct {
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
  uint8_t wake : 1, pace : 2, not_used_01 : 2, gain : 3;
#else
  uint8_t gain : 3;
  uint8_t not_used_01 : 2;
  uint8_t pace : GLOW_TWO;
  uint8_t wake : 1;
#endif
} glow_setup_t;
#define GLOW_STATE GLOW_AT((uint8_t)0x103 | 4UL)
typedef struct { unsigned char : 1, busy : 1, level : 6; } glow_state_t;
`;
const LAYOUT = ['gain 9 2:0', 'pace 9 6:5', 'wake 9 7:7', 'busy 39 1:1', 'level 39 7:2'];

test('structs are read from the little-endian branch', () => {
  expect(generate(STRUCTS).fields).toEqual(LAYOUT);
});

(spawnSync('cc', ['--version']).status === 0 ? test : test.skip)('the C compiler gives the same layout', () => {
  const folder = mkdtempSync(join(tmpdir(), 'chipreg-'));
  const probes = Object.entries({ gain: 'setup', pace: 'setup', wake: 'setup', busy: 'state', level: 'state' }).map(
    ([name, type]) => `{ union { uint8_t byte; glow_${type}_t bits; } u = { 0 }; u.bits.${name} = -1;
      printf("${name} %d %d:%d\\n", (int)GLOW_${type.toUpperCase()}, 31 - __builtin_clz(u.byte), __builtin_ctz(u.byte)); }`,
  );
  try {
    const input = `#include <stdio.h>\n${STRUCTS}int main(void) { ${probes.join('\n')} }`;
    expect(spawnSync('cc', ['-w', '-xc', '-', '-o', join(folder, 'probe')], { input }).status).toBe(0);
    expect(generate(STRUCTS).fields).toEqual(
      String(spawnSync(join(folder, 'probe')).stdout)
        .trim()
        .split('\n'),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test.each(['CTRL_ODR_BIT_POS', 'CTRL_ODR_BITPOS', 'CTRL_ODR_BIT_SHIFT', 'CTRL_ODR_MASK_SHIFT', 'CTRL_SHIFT_ODR'])(
  'a mask is not put at bit 0 beside %s',
  (shift) => {
    const { fields, source } = generate(defines(`REG_CTRL 0x20; CTRL_ODR_MASK 0x07; ${shift} 4`));
    expect(fields).toEqual(['ctrl 32 7:0']);
    expect(source).toContain('GLOW_CTRL_ODR_MASK (0x07) may need a shift');
  },
);

test('the address of a register of interrupt masks is no field', () => {
  const { fields, source } = generate(defines('REG_STATUS 0x00; REG_STATUS_MASK 0x01; REG_CTRL 0x02'));
  expect(fields).toEqual(['status 0 7:0', 'ctrl 2 7:0']);
  expect(source).toContain('GLOW_REG_STATUS_MASK (0x01) may be an address');
});

test.each(['MAG_ADDR 0x1E', '7BIT_ADDR 0x48', 'REG_READ_FLAG 0x80', 'REG_SPI_READ 0xC0'])(
  '%s is no register',
  (other) => {
    expect(generate(defines(`${other};; REG_CTRL 0x20; REG_OUT 0x28`)).fields).toEqual(['ctrl 32 7:0', 'out 40 7:0']);
  },
);

test('an enum that indexes an array of addresses gives none', () => {
  const text = `enum glow_regs { GLOW_CONF = 0, GLOW_TEMP };
    static const u8 regs[] = { [GLOW_CONF] = 0x21, [GLOW_TEMP] = 0x20 };
    #define GLOW_REG_CTRL 0x10`;
  expect(generate(text).fields).toEqual(['ctrl 16 7:0']);
});

test.each([
  '<table><tr><th>Address<th>Register<th>Access\n<tr><td>0x01<td>SETUP<td>R/W\n<tr><td>0x02<td>OUT<td>Q</table>',
  'Address | Register | Access\n--- | --- | ---\n0x01 | SETUP | R/W\n0x02 | OUT | Q',
])('a bad row does not turn a document with an example into C: %#', (table) => {
  const text = `# Glow\n\n    #define REG_DEMO 0x55\n\n${table}\n`;
  expect(() => generate(text)).toThrow(/'Q' is no access type/);
  expect(generate(text, { partial: true }).fields).toEqual(['setup 1 7:0']);
});

test('a mask with BIT in its name is not its own shift', () => {
  expect(generate(defines('REG_CTRL 0x20; CTRL_EN_BIT BIT(0)')).fields).toEqual(['en 32 0:0']);
});

test.each([
  'CTRL_ODR_MASK 0xF8; CTRL_ODR_10 0x01; CTRL_ODR_50 0x02',
  'CTRL_RANGE_4G BIT(0); CTRL_RANGE_8G BIT(1); CTRL_RANGE_16G (BIT(0)|BIT(1))',
  'REG_CTRL_EN 3',
  'REG_BIT_BUSY 6',
  'REG_VAL_ON 0x55',
  'REG_TOTAL 0x03',
])('%s gives neither a field nor a register', (rest) => {
  expect(generate(defines(`REG_CTRL 0x02; ${rest}`)).fields).toEqual(['ctrl 2 7:0']);
});
