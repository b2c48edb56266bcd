import { generated } from '../support/generated';

const notesOf = (text: string, options = {}) => generated(text, options).notes.join('\n');

describe('a description', () => {
  const table = (...descriptions: string[]) =>
    `Address,Register,Access,Description\n${descriptions.map((text, i) => `0x0${i},R${i},R,"${text}"\n`).join('')}`;

  test.each(['bit0 = hot; bits 1..3 = zone', 'GAIN [5:4] and WAKE [7]', 'WAKE is bit [7]', 'Same layout as R0'])(
    'such as "%s" gets a note that it gives no fields',
    (text) => expect(notesOf(table('A 16-bit count', text))).toMatch(/^Row 3: the description speaks of bits/m),
  );

  test.each(['Gain. Reset 0x12.', 'Gain (default: 12h)', 'Defaults to 0b10', 'reset value = 0x12'])(
    'such as "%s" gets a note that its reset value is not used',
    (text) => expect(notesOf(table('Write 0xB6 to reset', text))).toMatch(/^Row 3: .* speaks of a reset value/m),
  );

  test.each([
    "8-bit 2's complement",
    '16 bit 2s complement',
    '12-bit 0.0625 °C',
    '0 = off | 1 = a | 2 = b | 3 = c',
    'As measured',
  ])('such as "%s" gets no note', (text) => expect(notesOf(table(text))).not.toContain('description'));

  test("of a register is pointed out in its own row, not in its fields'", () => {
    const text = 'Address,Register,Field,Bits,Description\n0x00,SETUP,,,Default 0x12\n,,A,7:4,a\n,,B,3:0,b\n';
    expect(notesOf(text)).toMatch(/^Row 2: .* reset value/m);
  });

  test('shares its note with others of its kind', () => {
    expect(notesOf(table('Reset 0x01', 'Level', 'Reset 0x02'))).toMatch(/^Rows 2, 4: .* reset value/m);
  });

  test('gets no note if columns give the bits and the reset value', () => {
    const text = 'Address,Field,Bits,Reset,Description\n0x00,GAIN,7:0,0x12,Bit 7 is the highest. Default 0x12\n';
    expect(notesOf(text)).not.toContain('description');
  });
});

describe('in a document', () => {
  const LIST = '|Address|Register|Access|\n|-|-|-|\n|0x01|SETUP|RW|\n|0x02|OUT0|R|\n|0x03|OUT1|R|\n\n';

  test.each([
    ['drawn with bars', '## SETUP\n\nSets the pace.\n\n`| spare: 6 | pace: 2 |`\n'],
    ['under a subheading', '## SETUP\n\n### Layout\n\n- Bit 7 wakes the chip\n'],
  ])('bits that are %s get a note', (_, section) => {
    expect(notesOf(LIST + section)).toContain("Line 11 speaks of the bits of 'SETUP'");
  });

  test('a reset value under a heading that names no listed register gets a note', () => {
    expect(notesOf(`${LIST}## OUT0 and OUT1\n\nDefault: 0x80\n`)).toContain(
      "The heading at line 7 ('OUT0 and OUT1') is not taken as a register.",
    );
  });
});
