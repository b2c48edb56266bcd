import { bitColumnsOf, expandBitColumns } from '../../src/generate/readers/bit-columns';

const BITS = 'D7,D6,D5,D4,D3,D2,D1,D0';

/** The cells of each row that names a field. */
function expand(header: string, lines: string[], notes: string[] = []): string[] {
  const rows = lines.map((line, i) => ({ number: i + 2, cells: line.split(',') }));
  const grid = expandBitColumns({ headings: header.split(','), headingRow: 1, rows }, notes);
  const field = grid.headings.indexOf('Field');
  return grid.rows
    .filter(({ cells }) => cells[field] && cells[field] !== 'Reserved')
    .map(({ cells }) => cells.filter(Boolean).join(' '));
}
const fieldsOf = (...lines: string[]) => expand(`Addr,${BITS}`, lines);

test.each(['D#', 'Bit #', 'BIT#', 'B#', 'DB#', '#', '[#]'])('headings such as %s, in either order', (form) => {
  const rising = Array.from({ length: 16 }, (_, bit) => form.replace('#', String(bit)));
  expect(bitColumnsOf(['Addr', ...rising])?.get(1)).toBe(0);
  expect(bitColumnsOf(['Addr', ...rising.reverse()])?.get(1)).toBe(15);
});

test.each(['Addr,Bits', '1,2,3,4,5,6,7,8', '7,6,5,4,2,3,1,0', 'D1,D0'])('%s are no bit columns', (header) => {
  expect(bitColumnsOf(header.split(','))).toBeUndefined();
});

test.each([
  ['repeated', 'A,A,A,-,B[1:0],B[1:0],x,C', ['A [7:5]', 'B[1:0] [3:2]', 'C [0:0]']],
  ['merged', ',A<2:0>,,,,B[9:8],,', ['A[2:0] [6:4]', 'B[9:8] [2:1]']],
  ['numbered', 'G2,G1,G0,0,1,Reserved,T[1],T[0]', ['G[2:0] [7:5]', 'T[1:0] [1:0]']],
  ['numbered flags', 'INT2,INT1,-,-,-,-,A0,A1', ['INT2 [7:7]', 'INT1 [6:6]', 'A0 [1:1]', 'A1 [0:0]']],
  ['a high part', '0,0,0,0,OUT11,OUT10,OUT9,OUT8', ['OUT[11:8] [3:0]']],
])('cells: %s', (_, cells, expected) => {
  expect(fieldsOf(`0x01,${cells}`)).toEqual(expected);
});

test('rising columns', () => {
  expect(expand('Addr,0,1,2,3,4,5,6,7', ['0x01,EN,G0,G1,M[2:0],,,,-'])).toEqual([
    'EN [0:0]',
    'G[1:0] [2:1]',
    'M[2:0] [5:3]',
  ]);
});

test('an empty cell after a bare name is unused only in a table that repeats its wide fields', () => {
  const notes = [];
  expect(expand(`Addr,${BITS}`, ['0x01,EN,,M,M,-,-,-,-'], notes)).toEqual(['EN [7:7]', 'M [5:4]']);
  expect(notes).toEqual([expect.stringContaining('bit 7 alone')]);
  expect(() => fieldsOf('0x01,EN,,M[1:0],,-,-,-,-')).toThrow(/Row 2, column 2 .*may be one bit/);
  expect(() => fieldsOf('0x01,A,A,M[1:0],,-,-,-,-', '0x02,DATA,,,,,,,')).toThrow(/Row 3.*may be one bit/);
});

test.each<[string, RegExp]>([
  [',,,,A[4:0],A[4:0],A[4:0],A[4:0]', /is 5 bits, but has 4 columns/],
  ['A[3:0],,B,-,-,-,-,-', /is 4 bits, but has 2 columns/],
  ['A[1:0],A[1:0],A[1:0],-,-,-,-,-', /is 2 bits, but has 3 columns/],
  ['A[0:1],,-,-,-,-,-,-', /counts up/],
])('%s is refused', (cells, message) => {
  expect(() => fieldsOf(`0x01,${cells}`)).toThrow(message);
});

test('two rows are the bytes of one register only where something says so', () => {
  const [high, low] = ['EN,-,-,-,-,-,-,-', '-,-,-,-,-,-,-,GO'];
  const expected = ['EN [15:15]', 'GO [0:0]'];
  expect(expand(`Addr,Byte,${BITS}`, [`0x01,MSB,${high}`, `,LSB,${low}`])).toEqual(expected);
  expect(expand(`Addr,Byte,${BITS}`, [`0x01,LSB,${low}`, `0x01,MSB,${high}`]).sort()).toEqual(expected);
  expect(expand('Addr,15,14,13,12,11,10,9,8', [`0x01,${high}`, ',7,6,5,4,3,2,1,0', `,${low}`])).toEqual(expected);
  expect(() => fieldsOf(`0x01,${high}`, `,${low}`)).toThrow(/Row 3: it is a second row/);
  expect(() => fieldsOf(`0x01,${high}`, `0x01,${low}`)).toThrow(/Row 3: it is a second row/);
});

test('rows of access and reset values', () => {
  const rows = ['Name,EN,-,-,-,-,G2,G1,G0', 'Access,R,R,R,R,R,R/W,R/W,R/W', 'Reset,1,0,0,0,0,1,1,0'];
  expect(expand(`Bit,${BITS}`, rows)).toEqual(['EN [7:7] R 0b1', 'G[2:0] [2:0] R/W 0b110']);
});
