import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MockBus } from 'chipreg/testing';
import { generated } from '../support/generated';
import { ROOT } from '../support/workspace';

// Each file is a made-up chip, in a shape that published tables have.
const SHAPES = join(ROOT, 'tests/fixtures/tables/shapes');
const sample = (file: string, options = {}) => generated(readFileSync(join(SHAPES, file)), options);

const columns = (roles: object) => ({ columns: new Map(Object.entries(roles)) });
const PACES = 'slow=0,normal=1,fast=2';
const TWO = ['ident 0 7:0 read-only', 'level 1 7:0'];

const READ: [file: string, fields: string[], options?: object][] = [
  ['page-headings.md', ['pageSelect 7f 7:0', 'ident 0:0 7:0 read-only', 'trim 1:14 7:0'], { pageSelect: '0x7f' }],
  ['page-column.csv', ['pageSelect 0=0 7:0', 'level 0:2=10 7:0', 'trim 1:2=80 7:0'], { pageSelect: '0x00' }],
  [
    'value-bits-not-register-bits.md',
    ['trimH 10 7:0', 'trimL 11 7:0', 'tiltL 12 7:0', 'tiltH 13 7:0', 'kick 14 7:0 write-only'],
  ],
  ['width-unstated.md', ['sample 0 7:0 read-only', 'setup 1 7:0', 'floor 2 7:0']],
  [
    'bit-columns.csv',
    [
      'part 0=5a 7:0 read-only',
      'wake 1=12 7:7',
      'pace 1=12 5:4',
      'gain 1=12 2:0',
      'bypass 2=0 7:7',
      'depth 2=0 6:4',
      'tap 2=0 1:0',
    ],
  ],
  ['unknown-access-heading.csv', ['ident 0 7:0 read-only', 'setup a 7:0', 'kick 10 7:0 write-only']],
  ['unknown-width-heading.md', ['wetness 0/2 15:0 read-only', 'node 1 7:0 write-only', 'glow 4/2 15:0 read-only']],
  ['width-in-format-column.md', ['charge 6/2 15:0 read-only', 'heat 7/2 15:0 read-only signed', 'step 8 7:0']],
  ['position-and-length.csv', ['wake 1 0:0', 'gain 1 3:1', 'pace 1 5:4']],
  ['reserved-with-hex-suffix.csv', ['wake a 0:0', 'node ca 6:2']],
  ['readme-several-tables.md', TWO],
  ['readme-pipe-in-code.md', TWO],
  ['readme-table-after-line-100.md', [...TWO, 'kick 2 7:0 write-only']],
  ['table-per-register.md', ['wake 1=12 7:7', `pace 1=12 5:4 ${PACES}`, 'gain 1=12 2:0', 'ready 2=0 0:0 read-only']],
  ['markdown-markup.md', ['ident 0=5a 7:0 read-only', 'level 1=10 7:0', 'kick 2 7:0 write-only']],
  ['markdown-section-row.md', ['ident 0 7:0', 'level 10 7:0']],
  ['unknown-address-heading.csv', ['wake 20 0:0', `pace 20 2:1 ${PACES}`, 'level 21 7:0']],
  [
    'address-range-heading.md',
    ['level 0/2 15:0', 'ident f0 7:0 read-only', 'revision f1 7:0 read-only'],
    { chip: { addressing: 'byte' } },
  ],
  [
    'mask-shift-width.csv',
    ['wake 0/2 15:15', 'pace 0/2 5:4', 'ready 1/2 0:0 read-only'],
    { chip: { registerWidth: 2 } },
  ],
  [
    'no-header.csv',
    ['ident 0=5a 7:0', 'level 1=10 7:0', 'trim 2=80 7:0'],
    columns({ 1: 'address', 2: 'register', 3: 'reset' }),
  ],
  ['chinese-headings.md', ['ident 0 7:0', 'level 1 7:0', 'trim 2 7:0'], columns({ 地址: 'address', 名称: 'register' })],
  ['c-header.h', ['ident 0 7:0', 'wake 1 7:7', 'pace 1 5:4']],
  ['unnamed-spill-columns.csv', ['lampMode 0 7:0', 'level 1/2 15:0', 'trim 3 7:0']],
];

const REFUSED: [file: string, message: RegExp][] = [
  ['device-driver.yaml', /YAML/],
  ['chip.svd', /SVD/],
  ['workbook.xlsx', /workbook/],
  ['page-headings.md', /--page-select 0x7f/],
  ['page-column.csv', /--page-select 0x00/],
  ['address-range-heading.md', /--addressing byte/],
  ['mask-shift-width.csv', /--register-width/],
  ['no-header.csv', /--column/],
  ['chinese-headings.md', /--column/],
];

test.each(READ)('%s gives its fields', (file, fields, ...[options]) => {
  expect(sample(file, options).fields).toEqual(fields);
});

test.each(REFUSED)('%s without flags is refused', (file, message) => {
  expect(() => sample(file)).toThrow(message);
});

test('every file is tried', () => {
  expect(new Set([...READ, ...REFUSED].map(([file]) => file))).toEqual(new Set(readdirSync(SHAPES)));
});

test('an assumed width is said', () => {
  expect(sample('width-unstated.md').notes).toContainEqual(expect.stringMatching(/8 bits.*--register-width/));
});

test("a write to a value's high byte stays in its register", () => {
  const bus = new MockBus();
  const { Sensor } = sample('value-bits-not-register-bits.md', { chip: { address: 0x40, addressing: 'byte' } });
  bus.attach(0x40, Sensor);
  new Sensor(bus).tiltH = 0xab;
  expect(bus.frames).toEqual(['S 40 W 13 ab P']);
});

test('a write selects its page first', () => {
  const bus = new MockBus();
  const { Sensor } = sample('page-headings.md', { chip: { address: 0x40 }, pageSelect: 'BANK_SELECT' });
  bus.attach(0x40, Sensor);
  new Sensor(bus).trim = 5;
  expect(bus.frames).toEqual(['S 40 W 7f 01 P', 'S 40 W 14 05 P']);
});
