import { crc, DefinitionError, ValueError } from 'chipreg';

const DIGITS = new TextEncoder().encode('123456789');

// From the catalogue of CRC RevEng: bits, polynomial, initial, what is reflected, xorOut, and the CRC of DIGITS.
const CATALOGUE = `
  GSM 3 3 0 - 7 4; ROHC 3 3 7 io 0 6; G-704 4 3 0 io 0 7; INTERLAKEN 4 3 f - f b; EPC-C1G2 5 9 9 - 0 0
  USB 5 5 1f io 1f 19; CDMA2000-A 6 27 3f - 0 d; GSM 6 2f 0 - 3f 13; MMC 7 9 0 - 0 75; ROHC 7 4f 7f io 0 53
  AUTOSAR 8 2f ff - ff df; I-432-1 8 7 0 - 55 a1; MAXIM-DOW 8 31 0 io 0 a1; NRSC-5 8 31 ff - 0 f7; SMBUS 8 7 0 - 0 f4
  ATM 10 233 0 - 0 199; FLEXRAY 11 385 1a - 0 5a3; UMTS 12 80f 0 o 0 daf; BBC 13 1cf5 0 - 0 4fa; DARC 14 805 0 io 0 82d
  CAN 15 4599 0 - 0 59e; MPT1327 15 6815 0 - 1 2566; ARC 16 8005 0 io 0 bb3d; DNP 16 3d65 0 io ffff ea82
  IBM-3740 16 1021 ffff - 0 29b1; KERMIT 16 1021 0 io 0 2189; MODBUS 16 8005 ffff io 0 4b37
  RIELLO 16 1021 b2aa io 0 63d0; XMODEM 16 1021 0 - 0 31c3; CAN-FD 17 1685b 0 - 0 4f03; CAN-FD 21 102899 0 - 0 ed841
  BLE 24 65b 555555 io 0 c25a56; OPENPGP 24 864cfb b704ce - 0 21cf02; CDMA 30 2030b9c7 3fffffff - 3fffffff 4c34abf
  PHILIPS 31 4c11db7 7fffffff - 7fffffff ce9e46c; AIXM 32 814141ab 0 - 0 3010bf7f
  AUTOSAR 32 f4acfb13 ffffffff io ffffffff 1697d06a; BZIP2 32 4c11db7 ffffffff - ffffffff fc891918
  ISCSI 32 1edc6f41 ffffffff io ffffffff e3069283; ISO-HDLC 32 4c11db7 ffffffff io ffffffff cbf43926`
  .trim()
  .split(/[;\n]/)
  .map((entry) => entry.trim().split(' '));

test.each(CATALOGUE)('%s of %s bits gives its check value', (_, width, ...rest) => {
  const [polynomial, initial, , xorOut, check] = rest.map((digits) => parseInt(digits, 16));
  const [bits, reflectIn, reflectOut] = [Number(width), rest[2].includes('i'), rest[2].includes('o')];
  const options = { bits, polynomial, initial, reflectIn, reflectOut, xorOut };
  expect(crc(options)(DIGITS)).toBe(check);
  expect(crc({ ...options, polynomial: polynomial + 2 ** bits })([...DIGITS])).toBe(check);
});

test("input alone may be reflected, as in the TMC2209's datagram", () => {
  expect(crc({ bits: 8, polynomial: 0x07, reflectIn: true })([0x05, 0x00, 0x06])).toBe(0x6f);
});

test.each([
  [undefined, /must be an object/],
  [{ bits: 16 }, /needs bits and a polynomial/],
  [{ bits: 33, polynomial: 1 }, /bits of crc must be an integer from 1 to 32/],
  [{ bits: 8, polynomial: 0x1021 }, /polynomial of crc/],
  [{ bits: 8, polynomial: 0x8c }, /probably reflected/],
  [{ bits: 7, polynomial: 9, initial: 0xff }, /initial of crc must be an integer from 0 to 127/],
  [{ bits: 8, polynomial: 7, refin: true }, /no option 'refin'/],
])('%j is refused', (options, message) => {
  expect(() => crc(options as never)).toThrow(DefinitionError);
  expect(() => crc(options as never)).toThrow(message);
});

test('what is no byte is refused', () => {
  expect(() => crc({ bits: 8, polynomial: 7 })([256])).toThrow(ValueError);
});
