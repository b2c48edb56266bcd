import { deflateRawSync } from 'node:zlib';
import { checkNoSession } from '../../src/captures/session';
import { framesOf, read } from './read';

const sigrok = (said: string) => said.split(',').map((text) => `i2c-1: ${text}`);
const table = (rows: string) => [
  'name,type,start_time,data,ack,address,read,error',
  ...rows.split(';').map((row, i) => row.replace(/^\w+/, `I2C,$&,${i}`)),
];
const RESULTS = 'Time [s], Analyzer Name, Decoded Protocol Result';
const results = (rows: string, name = 'I2C') => [RESULTS, ...rows.split('/').map((row, i) => `${i}.5,${name},${row}`)];

const PULSEVIEW = [
  '110-120 I²C: Bits: 1',
  ...[
    '200-280 Data write: 01',
    '110-180 Address write: 48',
    '100-100 Start',
    '180-190 Write',
    '190-200 ACK',
    '280-290 ACK',
    '1000-1000 Stop',
    '310-380 Address read: 48',
    '300-300 Start repeat',
    '400-480 Data read: 6A',
    '480-490 NACK',
  ].map((line) => line.replace(' ', ' I²C: Address/data: ')),
  '200-480 LM75: Text: Hot',
];
const LOGIC_1 = results('Setup Write to [0x90] + ACK/0x01 + ACK/Setup Read to [0x91] + ACK/0x6A + NAK');

describe.each(Object.entries({ PulseView: PULSEVIEW, "Logic 1's results": LOGIC_1 }))('%s', (_, lines) => {
  const text = `${lines.join('\n')}\n`;
  test.each(
    Object.entries({
      'as written': text,
      'in UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'in Latin-1': Buffer.from(text, 'latin1'),
      'with CR': text.replaceAll('\n', '\r'),
      'with semicolons and decimal commas': text.replaceAll(',', ';').replaceAll('.', ','),
      'with tabs': text.replace(/,|(?<=^\d+-\d+) |(?<=C|data|Bits): /gm, '\t'),
      'under a title': `My capture\n\n${text}`,
    }),
  )('%s', async (_, source) => expect(await framesOf(source, {}, 1)).toEqual(['S 48 W 01 Sr 48 R 6a P']));
});

describe('PulseView', () => {
  test('its table of decoder output is refused, with the export to make', async () => {
    const lines = ['"Sample","Time","Decoder","Ann Row","Ann Class","Value",', '"9","9 us","I²C","","","Start",'];
    await expect(read(lines)).rejects.toThrow(/^Line 1 .*table of decoder output.*export all annotations/);
  });

  test('refuses the mixed lines of two decoders', async () => {
    const other = ['130-130 I²C: Address/data: Start', '140-210 I²C: Address/data: Address write: 20'];
    await expect(read([...PULSEVIEW, ...other])).rejects.toThrow(/overlaps line 3.*one decoder/);
  });

  test("keeps the file's lines, and reads a range that was exported twice once", async () => {
    const { frames, captured } = await read([...PULSEVIEW, ...PULSEVIEW]);
    expect(frames).toEqual(['S 48 W 01 Sr 48 R 6a P']);
    expect(captured[0].places).toEqual([{ line: 4 }, { line: 10 }]);
  });

  test.each([
    [
      'transfers',
      '5-25 MISO transfers: 0F E5/90-99 MISO transfers: 1F/7-15 MOSI data: 80/5-25 MOSI transfers: 80 00/90-99 MOSI transfers: 3D',
    ],
    [
      'data',
      '7-15 MISO data: 0F/15-23 MISO data: E5/90-98 MISO data: 1F/7-15 MOSI data: 80/15-23 MOSI data: 00/90-98 MOSI data: 3D',
    ],
  ])('pairs SPI %s', async (_, rows) => {
    const lines = rows.split('/').map((row) => row.replace(' ', ' SPI: '));
    expect(await framesOf(lines)).toEqual(['SPI 80 00 < 0f e5', 'SPI 3d < 1f']);
  });
});

describe('Saleae', () => {
  const spi = (...rows: string[]) => [
    'name,type,start_time,mosi,miso',
    ...['enable', ...rows.map((row) => `result,${row}`), 'disable'].map((row, i) => row.replace(/^\w+/, `SPI,$&,${i}`)),
  ];

  test("Logic 1's results in ASCII, and of SPI", async () => {
    expect(await framesOf(results("Setup Write to ['160'] + ACK/' ' + ACK/f + ACK/COMMA + ACK"))).toEqual([
      'S 50 W 20 66 2c P',
    ]);
    const lines = results('MOSI: 0x80;  MISO: 0x00/MOSI: 0x00;  MISO: 0xE5', 'SPI');
    for (const separator of ',;') {
      expect(await framesOf(lines.map((line) => line.replaceAll(',', separator)))).toEqual(['SPI 80 00 < 00 e5']);
    }
  });

  test('a MISO that is always 0 is no reply, unless the user says so', async () => {
    const lines = spi('0x80,0x00', '0x00,0x00');
    expect(await read(lines)).toMatchObject({
      frames: ['SPI 80 00'],
      notes: expect.stringContaining('--spi-lines both'),
    });
    expect(await framesOf(lines, { spiLines: 'both' })).toEqual(['SPI 80 00 < 00 00']);
  });

  test('a word is all of its bytes', async () => {
    expect(await framesOf(spi('0x0027,0x1200', '0x0005,0x0034'))).toEqual(['SPI 00 27 00 05 < 12 00 00 34']);
    expect(await framesOf(spi('0b 0000 0000 0010 0111,'))).toEqual(['SPI 00 27']);
    await expect(read(spi('0x027,0x001'))).rejects.toThrow(/^Line 3 .*no whole number of bytes/);
  });

  test.each(['0xA', "'10' (0xA)", '0b 1010', '0b 101 1010'])('%s, a word of under 8 bits, is refused', async (word) => {
    await expect(read(spi(`${word},`))).rejects.toThrow(/^Line 3 .*Set the analyser to 8 bits per transfer/);
  });
});

describe('a glitch between two writes costs neither, and leaves a gap', () => {
  const [first, second] = ['01', '02'].map((byte) => `start;address,,true,0x48,false;data,0x${byte},true;stop`);
  const cut = 'data,0x90,,,,missing ack/nak';
  const [one, two] = ['01', '02'].map((byte) => `Address write: 48,ACK,Data write: ${byte},ACK`);
  test.each(
    Object.entries({
      'a cut address in the data table': table(`${first};start;${cut};stop;${second}`),
      'the same after its stop': table(`${first};start;stop;${cut};${second}`),
      "in an analyser's export": [
        'Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK',
        '1,0,0x48,0x01,Write,ACK',
        '5,1,0x48,0x90,Write,Missing ACK/NAK',
        '6,1,0x48,0x02,Write,ACK',
      ],
      "in Logic 1's results": [
        ...results('Setup Write to [0x90] + ACK/0x01 + ACK'),
        '2,I2C,0x90 + Missing ACK/NAK',
        '3,I2C,Setup Write to [0x90] + ACK',
        '4,I2C,0x02 + ACK',
      ],
      'a lost start': sigrok(`Start,${one},${two},Stop`),
      'a stray byte': sigrok(`Start,${one},Stop,Data write: 55,ACK,Start,${two},Stop`),
    }),
  )('%s', async (_, lines) => {
    const { frames, captured, notes } = await read(lines);
    expect(frames).toEqual(['S 48 W 01 P', 'S 48 W 02 P']);
    expect(captured.map(({ followsGap }) => followsGap)).toEqual([undefined, true]);
    expect(notes).toContain('glitch');
  });
});

test('a read keeps a last byte that lacks its acknowledge, and none after its NACK', async () => {
  expect(await framesOf(table('start;address,,true,0x48,true;data,0x19,,,,missing ack/nak;stop'))).toEqual([
    'S 48 R 19 P',
  ]);
  expect(await framesOf(sigrok('Start,Address read: 48,ACK,Data read: 19,NACK,Data read: FF,NACK,Stop'))).toEqual([
    'S 48 R 19 P',
  ]);
});

test('the second byte of a 10-bit address is no address', async () => {
  const said =
    'Start,Address write: F2,ACK,Address write: 48,ACK,Data write: 01,ACK,Stop,Start,Address write: 48,ACK,Stop';
  expect(await framesOf(sigrok(said), { address: 0x48 })).toEqual(['S 79 W 48 01 P', 'S 48 W P']);
});

test("Linux's ENODEV is a refused address", async () => {
  const lines = ['i2c_write: i2c-1 #0 a=048 f=0000 l=1 [01]', 'i2c_result: i2c-1 n=1 ret=-19'];
  expect(await framesOf(lines)).toEqual(['S 48 W NACK P']);
});

describe('a zip archive', () => {
  function zipped(name: string, text: string): Buffer {
    const [header, data] = [Buffer.alloc(30), deflateRawSync(text)];
    header.write('PK\x03\x04\x14\0\0\0\x08');
    [data.length, text.length, name.length].forEach((value, i) => header.writeUInt32LE(value, 18 + 4 * i));
    return Buffer.concat([header, Buffer.from(name), data]);
  }
  const session = (metadata: string) => Buffer.concat([zipped('version', '2'), zipped('metadata', metadata)]);

  test("gets sigrok-cli's command, with the session's channels", () => {
    expect(() => checkNoSession(session('[device 1]\nprobe1=SDA\nprobe2=SCL\n'), 'my clock.sr')).toThrow(
      "sigrok-cli -i 'my clock.sr' -P i2c:scl=SCL:sda=SDA -A i2c=addr-data > capture.txt",
    );
    expect(() => checkNoSession(session('probe1=A\nprobe2=B\n'), 'a.sr')).toThrow(
      /right channels, of A, B.*scl=A:sda=B/,
    );
  });

  test('of another program is told from a session', () => {
    expect(() => checkNoSession(zipped('meta.json', '{}'), 'a.sal')).toThrow('export the decoded table as CSV');
  });
});
