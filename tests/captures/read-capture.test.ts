import { checkCaptureSize } from '../../src/captures/read-capture';
import { UsageError } from '../../src/util/usage-error';
import { framesOf, read } from './read';

const TWIN = ['S 48 W 01 Sr 48 R 6a 80 P', 'S 49 W NACK P', 'S 48 W 02 2c NACK P'];

const sigrok = (said: string, decoder = 'i2c-1') => said.split(',').map((text) => `${decoder}: ${text}`);
const SIGROK = sigrok(
  'Start,0,1,Write,Address write: 48,ACK,Data write: 01,ACK,Start repeat,Read,Address read: 48,ACK,Data read: 6A,ACK,' +
    'Data read: 80,NACK,Stop,Start,Address write: 49,NACK,Stop,Start,Address write: 48,ACK,Data write: 02,ACK,' +
    'Data write: 2C,NACK,Stop',
);

const hex = (value: number) => `0x${value.toString(16).padStart(2, '0')}`;
const PACKETS = 'Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK';
const packets = (spell = hex, addressOf: (address: number, isRead: boolean) => number = (address) => address) => [
  PACKETS,
  `0.0001,0,${spell(addressOf(0x48, false))},${spell(0x01)},Write,ACK`,
  `0.0003,1,${spell(addressOf(0x48, true))},${spell(0x6a)},Read,ACK`,
  `0.0004,1,${spell(addressOf(0x48, true))},${spell(0x80)},Read,NAK`,
  `0.0010,,${spell(addressOf(0x49, false))},,Write,NAK`,
  `0.0020,2,${spell(addressOf(0x48, false))},${spell(0x02)},Write,ACK`,
  `0.0021,2,${spell(addressOf(0x48, false))},${spell(0x2c)},Write,NAK`,
];

const TABLE = [
  'name,type,start_time,duration,"data","ack","address","read"',
  ...(
    'start;address,,true,0x48,false;data,0x01,true;start;address,,true,0x48,true;data,0x6A,true;data,0x80,false;stop;' +
    'start;address,,false,0x49,false;stop;start;address,,true,0x48,false;data,0x02,true;data,0x2C,false;stop'
  )
    .split(';')
    .map((row, i) => row.replace(/^\w+/, `"I2C","$&",${i}.5,2.5e-07`)),
];

const trace = (...events: string[]) => events.map((event, i) => `  node-7  [000] .....  ${i}.250000: ${event}`);

describe.each(Object.entries({ wire: TWIN, sigrok: SIGROK, packets: packets(), table: TABLE }))('%s', (_, lines) => {
  const text = `${lines.join('\n')}\n`;
  test.each(
    Object.entries({
      'as written': text,
      'with a byte-order mark': `\ufeff${text}`,
      'in UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'in big-endian UTF-16': Buffer.from(text, 'utf16le').swap16(),
      'with CR': text.replaceAll('\n', '\r'),
      'with CRLF': text.replaceAll('\n', '\r\n'),
      'with semicolons and decimal commas': text.replaceAll(',', ';').replaceAll('.', ','),
      'with tabs': text.replaceAll(',', '\t'),
      'between a title and a prompt': `My capture\n\n$ cat it\n${text}pi@board:~ $ `,
      'in colour': text.replace(/.+/g, '\x1b[1;32m$&\x1b[0m'),
    }),
  )('%s, a byte at a time', async (_, source) => expect(await framesOf(source, {}, 1)).toEqual(TWIN));
});

describe('any capture', () => {
  test('gives lines and times', async () => {
    const { captured } = await read('\r\n\r\nS 48 W 01 P # 1.5 ms\r\n', {}, 1);
    expect(captured).toMatchObject([{ line: 3, seconds: 0.0015 }]);
    expect((await read(TABLE)).captured[1]).toMatchObject({ line: 10, seconds: 8.5 });
  });

  test.each([
    [[], /empty/],
    [['', 'hello'], /^Line 2 .*no known format/],
    [['S 48 W 01', 'S 48 W 01 P'], /^Line 1 /],
    [['S 48 W 01 P', 'S 48 W 1 P'], /^Line 2 /],
    [sigrok('Start,Address write: 4'), /^Line 2 /],
    [sigrok('Address write: 48,Data read: 00'), /^Line 2 .*no address/],
    [sigrok('01 02,03 0g', 'spi-1'), /^Line 2 /],
    [[PACKETS, '0.1,0,0x48,0x1,Write,ACK'], /^Line 2 .*no byte/],
    [[PACKETS, '0,1,0,0x48,0x01,Write,ACK'], /^Line 2 .*6 columns/],
    [[PACKETS, '#DIV/0!,0,0x48,0x01,Write,ACK'], /^Line 2 .*no time/],
    [trace('i2c_write: i2c-1 #0 a=048 f=0000 l=2 [01]'), /^Line 1 .*length/],
    [['S 48 W 01 P', 'x'.repeat(1_000_001)], /^Line 2 .*limit/],
    [[`SPI${' 00'.repeat(2 ** 17 + 1)}`], /^Line 1 .*limit of 131072 bytes/],
  ])('names what is wrong (%#)', async (lines, message) => {
    const error = await read(lines).catch((error) => error);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(message);
  });

  test('has a size limit', () => {
    expect(() => checkCaptureSize(2 ** 28)).not.toThrow();
    expect(() => checkCaptureSize(2 ** 28 + 1)).toThrow('256 MiB');
  });

  test('may start and end inside a transaction', async () => {
    expect(await framesOf(SIGROK.slice(6, -3))).toEqual(['S 48 R 6a 80 P (start)', TWIN[1], 'S 48 W 02 P (end)']);
    expect(await framesOf([TABLE[0], ...TABLE.slice(3, -2)])).toEqual([
      'S 48 R 6a 80 P (start)',
      TWIN[1],
      'S 48 W 02 P (end)',
    ]);
    expect(await framesOf(packets().slice(0, 3))).toEqual(['S 48 W 01 Sr 48 R 6a P (end)']);
    expect(await framesOf('S 48 W 01')).toEqual(['S 48 W 01 P (end)']);
  });

  test('goes on past the lines that it takes as evidence', async () => {
    expect(await framesOf(Array(400).fill(SIGROK).flat())).toEqual(Array(400).fill(TWIN).flat());
  });
});

describe('sigrok', () => {
  const spi = (said: string) => sigrok(said, 'spi-1');
  const SPI = ['SPI 36 < 0f', 'SPI 80 00 < 0f e5', 'SPI 3d < 1f'];

  test('keeps decoders apart', async () => {
    const lines = SIGROK.flatMap((line) => [line, line.replace('i2c-1', 'i2c-2').replace('6A', '77'), 'lm75-1: Hot']);
    await expect(read(lines)).rejects.toThrow('0x48 is on bus 1 and on bus 2');
    expect((await framesOf(lines, { bus: 2 }))[0]).toBe('S 48 W 01 Sr 48 R 77 80 P');
    await expect(read(lines, { bus: 3 })).rejects.toThrow('none on bus 3');
  });

  test('infers stops, and 8-bit addresses from the direction bit', async () => {
    const lines = sigrok('Address write: 46,Data write: 10,Address read: 47,Data read: 29,Address write: 46');
    expect(await framesOf(lines)).toEqual(['S 23 W 10 Sr 23 R 29 P', 'S 23 W P']);
  });

  test.each([
    ['transfers', '0F,36,,,0F E5,80 00,1F,3D'],
    ['data and transfers', '0F,36,0F,36,0F,80,E5,00,0F E5,80 00,1F,3D,1F,3D'],
    ['every level', '0,1,0F,36,0F,36,1,0F,80,0,E5,00,0F E5,80 00,1,1F,3D,1F,3D'],
  ])('reads SPI %s', async (_, said) => expect(await framesOf(spi(said))).toEqual(SPI));

  test('reads one direction of SPI', async () => {
    expect(await framesOf(spi('36,80 00,3D'))).toEqual(['SPI 36', 'SPI 80 00', 'SPI 3d']);
    expect(await framesOf(spi('0F E5'), { spiLines: 'received' })).toEqual(['SPI xx xx < 0f e5']);
    await expect(read(spi('80 00,81 00,82 00'))).rejects.toThrow('do not all pair up');
  });

  test('splits SPI data bytes only at clear pauses', async () => {
    const data = (...starts: number[]) =>
      spi('0F,36,0F,80,E5,00,1F,3D').map((line, i) => `${starts[i >> 1]}-${starts[i >> 1] + 8} ${line}`);
    expect(await framesOf(data(0, 100, 110, 200))).toEqual(SPI);
    await expect(read(data(0, 20, 30, 200))).rejects.toThrow(/^Line 3 .*may or may not end/);
    await expect(read(spi('0F,36,0F,80'))).rejects.toThrow('where a transfer ends');
  });
});

describe('Saleae', () => {
  const ascii = (value: number) =>
    value === 44 ? 'COMMA' : value > 32 && value < 127 ? String.fromCharCode(value) : `'${value}'`;

  test.each(
    Object.entries({
      decimal: String,
      'bare hex': (value: number) => hex(value).slice(2),
      binary: (value: number) => `0b  ${value.toString(2).padStart(8, '0').replace(/..../, '$&  ')}`,
      ASCII: ascii,
      'ASCII and hex': (value: number) => `${ascii(value)} (${hex(value)})`,
    }),
  )('reads %s', async (_, spell) => expect(await framesOf(packets(spell))).toEqual(TWIN));

  test('reads 8-bit addresses, with the direction bit or without', async () => {
    expect(await framesOf(packets(hex, (address, isRead) => 2 * address + Number(isRead)))).toEqual(TWIN);
    expect(await framesOf(packets(hex, (address) => 2 * address))).toEqual(TWIN);
  });

  test('settles a radix by an option or the address, or asks', async () => {
    const lines = [PACKETS, '0.1,0,72,10,Write,ACK'];
    await expect(read(lines)).rejects.toThrow(/^Line 2 .*hex or dec.*--radix/);
    expect(await framesOf(lines, { radix: 'hex' })).toEqual(['S 72 W 10 P']);
    const { frames, notes } = await read(lines, { address: 0x48 });
    expect(frames).toEqual(['S 48 W 0a P']);
    expect(notes).toContain('read as dec');
  });

  test('tells which address width it took', async () => {
    const lines = [PACKETS, '0.1,0,0x46,0x10,Write,ACK'];
    const [eight, seven] = [await read(lines, { address: 0x23 }), await read(lines)];
    expect([...eight.frames, ...seven.frames]).toEqual(['S 23 W 10 P', 'S 46 W 10 P']);
    expect(eight.notes).toContain('read as 8 bits');
    expect(seven.notes).toContain('read as 7 bits');
  });

  test('splits writes that share a packet number, and a read after a wait', async () => {
    const rows = ['1,0,0x23,0x01,Write,ACK', '2,0,0x23,0x02,Write,ACK', '5,0,0x23,0x03,Write,ACK'];
    expect(await framesOf([PACKETS, ...rows, '50,0,0x23,0x04,Read,NAK'])).toEqual([
      'S 23 W 01 02 P',
      'S 23 W 03 P',
      'S 23 R 04 P',
    ]);
  });

  test('reads SPI in both layouts', async () => {
    const rows = [
      'result,1,0x00,0x01',
      'disable,2',
      'enable,3',
      'result,4,0x80,0x0F',
      'result,5,0x00,0xE5',
      'disable,6',
    ];
    expect(await framesOf(['name,type,start_time,mosi,miso', ...rows.map((row) => `SPI,${row}`)])).toEqual([
      'SPI 00 < 01 (start)',
      'SPI 80 00 < 0f e5',
    ]);
    const lines = ['Time [s],Packet ID,MOSI,MISO', '1,0,0x80,', '2,0,0x00,', '3,1,0x36,'];
    expect(await framesOf(lines)).toEqual(['SPI 80 00', 'SPI 36']);
  });
});

describe('Linux', () => {
  const ASK = ['i2c_write: i2c-1 #0 a=048 f=0000 l=1 [01]', 'i2c_read: i2c-1 #1 a=048 f=0001 l=2'];
  const ANSWER = ['i2c_reply: i2c-1 #1 a=048 f=0001 l=2 [6a-80]', 'i2c_result: i2c-1 n=2 ret=2'];
  const smbus = (event: string, rest: string, flags = '0000') => `smbus_${event}: i2c-1 a=048 f=${flags} c=1 ${rest}`;

  test('follows adapters that interleave, among other events', async () => {
    const other = ['i2c_write: i2c-2 #0 a=049 f=0000 l=0 []', 'sched_switch: a', 'i2c_result: i2c-2 n=1 ret=-6'];
    const { frames, captured, notes } = await read(trace(...ASK, ...other, ...ANSWER));
    expect([frames, notes]).toEqual([[TWIN[1], TWIN[0]], '']);
    expect(captured[1]).toMatchObject({ line: 1, seconds: 0.25 });
  });

  test('reads a task that is named like a prompt', async () => {
    const lines = trace(...ASK, ...ANSWER).map((line) => line.replace('node', 'user@1000'));
    expect(await framesOf(lines)).toEqual([TWIN[0]]);
  });

  test('does not take a timeout for a refusal', async () => {
    const { frames, notes } = await read(trace(...ASK, 'i2c_result: i2c-1 n=2 ret=-110'));
    expect(frames).toEqual([]);
    expect(notes).toContain('error -110');
  });

  test('marks the transfers that it cuts', async () => {
    expect(await framesOf(trace(...ANSWER, ...ASK))).toEqual([
      'S 48 R 6a 80 P (start)',
      'S 48 W 01 Sr 48 R xx xx P (end)',
    ]);
  });

  test('leaves the bytes after the 64th open', async () => {
    const write = `i2c_write: i2c-1 #0 a=050 f=0000 l=66 [${Array(64).fill('5a').join('-')}]`;
    expect(await framesOf(trace(write, 'i2c_result: i2c-1 n=1 ret=1'))).toEqual([`S 50 W${' 5a'.repeat(64)} xx xx P`]);
  });

  test('reads an SMBus call once, emulated or not', async () => {
    const call = smbus('read', 'WORD_DATA');
    const end = [smbus('reply', 'WORD_DATA l=2 [6a-80]'), smbus('result', 'WORD_DATA rd res=0')];
    expect(await framesOf(trace(call, ...end, call, ...ASK, ...ANSWER, ...end))).toEqual([TWIN[0], TWIN[0]]);
  });

  test.each([
    ['QUICK l=0 []', '0000', 'S 48 W P'],
    ['BYTE l=0 []', '0000', 'S 48 W 01 P'],
    ['BYTE_DATA l=1 [60]', '0004', 'S 48 W 01 60 xx P'],
    ['BLOCK_DATA l=3 [02-aa-bb]', '0000', 'S 48 W 01 02 aa bb P'],
    ['I2C_BLOCK_DATA l=3 [02-aa-bb]', '0000', 'S 48 W 01 aa bb P'],
  ])('puts an SMBus %s on the wire', async (rest, flags, frame) => {
    const result = smbus('result', `${rest.split(' ')[0]} wr res=0`);
    expect(await framesOf(trace(smbus('write', rest, flags), result))).toEqual([frame]);
  });
});
