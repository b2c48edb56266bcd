/** Whole registers as people type and read them. */
import { register as handleOf, type RegisterHandle, type RegisterInfo, type RegisterMap } from '../index';
import { count, hex, hexBytes, list } from '../util/format';
import { UsageError } from '../util/usage-error';
import { parseBigint, parseMarkedBytes } from './field-text';

/** A register that was asked for by address or name. */
export interface RegisterTarget {
  readonly handle: RegisterHandle;
  readonly width: number;
  /** `undefined` for a block or a FIFO, whose bytes are no number. */
  readonly byteOrder: RegisterInfo['byteOrder'] | undefined;
}

const PLACE = /^(?:(\d{1,9}):)?(0x[\da-f]{1,4})$/i;

const placeOf = ({ page, address }: RegisterInfo): string => `${page === undefined ? '' : `${page}:`}${hex(address)}`;

function holdsBytes({ fields }: RegisterMap, register: RegisterInfo): boolean {
  return fields.some(({ kind, parts }) => (kind === 'block' || kind === 'fifo') && parts[0]!.register === register);
}

/** The register that `0x0e`, `2:0x0e` (on page 2) or `CONTROL` means, if any. An address need not be declared. */
export function findRegister(map: RegisterMap, text: string): RegisterTarget | undefined {
  if (/^\d[\da-f]*$/i.test(text)) throw new UsageError(`Write a register's address in hex with 0x, such as 0x${text}.`);
  const [, pageText, addressText] = PLACE.exec(text) ?? [];
  const page = pageText === undefined ? undefined : Number(pageText);
  // A name's case must match, lest a misspelt field write a whole register.
  const found = addressText
    ? map.registers.filter(
        (other) => other.address === Number(addressText) && (page === undefined || (other.page ?? page) === page),
      )
    : map.registers.filter(({ name }) => name === text);
  const places = new Set(found.map(placeOf));
  if (places.size > 1) throw new UsageError(`${text} means several registers. Give one of: ${list(places)}.`);

  const known = found.find((other) => !holdsBytes(map, other)) ?? found[0];
  if (known) {
    return {
      handle: handleOf(known.address, { page: known.page }),
      width: known.recordLength ?? known.width,
      byteOrder: holdsBytes(map, known) ? undefined : known.byteOrder,
    };
  }
  if (!addressText) return undefined;
  const { registerWidth = 1, byteOrder } = map.chip;
  return { handle: handleOf(Number(addressText), { page }), width: registerWidth, byteOrder };
}

/** A register's bytes as the datasheet's number, in hex and, up to 32 bits, in binary. */
export function formatRegister({ byteOrder }: RegisterTarget, bytes: Uint8Array): string {
  if (!byteOrder) return hexBytes(bytes);
  const highFirst = byteOrder === 'big' ? [...bytes] : [...bytes].reverse();
  const nibbles = highFirst.flatMap((byte) => [byte >> 4, byte & 15]);
  const binary = nibbles.map((nibble) => nibble.toString(2).padStart(4, '0')).join(' ');
  return `0x${Buffer.from(highFirst).toString('hex')}${bytes.length <= 4 ? ` (${binary})` : ''}`;
}

/** The wire bytes for a typed value: a number as wide as the register, or `hex:` and the bytes themselves. */
export function parseRegisterValue({ width, byteOrder }: RegisterTarget, name: string, text: string): Uint8Array {
  const bytes = parseMarkedBytes(text);
  if (bytes) return bytes;
  if (!byteOrder) throw new UsageError(`${name} holds bytes, and no number. Write them in wire order, as hex:01ff.`);
  const value = parseBigint(text);
  const most = 2n ** BigInt(8 * width) - 1n;
  if (value === undefined || value < 0n || value > most) {
    throw new UsageError(
      `${text} does not fit ${name}, a register of ${count(width, 'byte')}. ` +
        `Give a whole number from 0 to ${hex(most)}, or bytes in wire order, as hex:01ff.`,
    );
  }
  const highFirst = Buffer.from(value.toString(16).padStart(2 * width, '0'), 'hex');
  return byteOrder === 'big' ? highFirst : highFirst.reverse();
}
