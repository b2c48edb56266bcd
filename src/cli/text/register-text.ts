/** Whole registers as people type and read them. */
import { register as handleOf, type RegisterHandle, type RegisterInfo, type RegisterMap } from '../../index';
import { count, hex, hexBytes, list } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { isBytes, parseBigint, parseMarkedBytes } from './field-text';

/** A register that was asked for by address or name. */
export interface RegisterTarget {
  readonly handle: RegisterHandle;
  readonly address: number;
  readonly writeAddress: number;
  readonly page: number | undefined;
  readonly width: number;
  /** `undefined` for a block or a FIFO, whose bytes are no number. */
  readonly byteOrder: RegisterInfo['byteOrder'] | undefined;
}

/** What is to be done with a register. */
export type RegisterUse = 'read' | 'write';

const PLACE = /^(?:(\d{1,9}):)?(0x[\da-f]{1,4})$/i;

const placeOf = ({ page, address }: RegisterInfo): string => `${page === undefined ? '' : `${page}:`}${hex(address)}`;

function holdsBytes({ fields }: RegisterMap, register: RegisterInfo): boolean {
  return fields.some((field) => isBytes(field) && field.parts[0]!.register === register);
}

function isWritable({ fields }: RegisterMap, register: RegisterInfo): boolean {
  return fields.some(({ access, parts }) => access !== 'read-only' && parts.some((part) => part.register === register));
}

/** The registers at an address. A write to a register's write address is a write to that register, as on a device. */
function registersAt(map: RegisterMap, address: number, page: number | undefined, op: RegisterUse): RegisterInfo[] {
  const onPage = map.registers.filter((other) => page === undefined || (other.page ?? page) === page);
  const own = onPage.filter((other) => other.address === address);
  const moved = op === 'write' ? onPage.filter((other) => other.writeAddress === address) : [];
  return moved.length > 0 && !own.some((other) => isWritable(map, other)) ? moved : own;
}

/** The register that `0x0e`, `2:0x0e` (on page 2) or `CONTROL` means, if any. An address need not be declared. */
export function findRegister(map: RegisterMap, text: string, op: RegisterUse): RegisterTarget | undefined {
  if (/^\d[\da-f]*$/i.test(text)) throw new UsageError(`Write a register's address in hex with 0x, such as 0x${text}.`);
  const [, pageText, addressText] = PLACE.exec(text) ?? [];
  const page = pageText === undefined ? undefined : Number(pageText);
  // A name's case must match, lest a misspelt field write a whole register.
  const found = addressText
    ? registersAt(map, Number(addressText), page, op)
    : map.registers.filter(({ name }) => name === text);
  const places = new Set(found.map(placeOf));
  if (places.size > 1) throw new UsageError(`${text} means several registers. Give one of: ${list(places)}.`);

  const known = found.find((other) => !holdsBytes(map, other)) ?? found[0];
  if (known) {
    const [reached] = registersAt(map, known.address, known.page, op);
    if (!addressText && reached!.address !== known.address)
      throw new UsageError(
        `${text} is read-only, and a write to its address goes to the register at ${placeOf(reached!)}.`,
      );
    return {
      handle: handleOf(addressText ? Number(addressText) : known.address, { page: known.page }),
      address: known.address,
      writeAddress: known.writeAddress ?? known.address,
      page: known.page,
      width: known.recordLength ?? known.width,
      byteOrder: holdsBytes(map, known) ? undefined : known.byteOrder,
    };
  }
  if (!addressText) return undefined;
  const { registerWidth = 1, byteOrder } = map.chip;
  const address = Number(addressText);
  return { handle: handleOf(address, { page }), address, writeAddress: address, page, width: registerWidth, byteOrder };
}

/** A register's bytes in the order of its number's digits; those of a block, as they are. */
export function highByteFirst({ byteOrder }: RegisterTarget, bytes: Uint8Array): Uint8Array {
  return byteOrder === 'little' ? Uint8Array.from(bytes).reverse() : bytes;
}

/** A register's bytes as the datasheet's number, in hex and, up to 32 bits, in binary. */
export function formatRegister(register: RegisterTarget, bytes: Uint8Array): string {
  if (!register.byteOrder) return hexBytes(bytes);
  const highFirst = [...highByteFirst(register, bytes)];
  const nibbles = highFirst.flatMap((byte) => [byte >> 4, byte & 15]);
  const binary = nibbles.map((nibble) => nibble.toString(2).padStart(4, '0')).join(' ');
  return `0x${Buffer.from(highFirst).toString('hex')}${bytes.length <= 4 ? ` (${binary})` : ''}`;
}

/** The wire bytes for a typed value: a number as wide as the register, or `hex:` and the bytes themselves. */
export function parseRegisterValue({ width, byteOrder }: RegisterTarget, name: string, text: string): Uint8Array {
  const bytes = parseMarkedBytes(text);
  if (bytes) return bytes;
  if (!byteOrder) throw new UsageError(`${name} holds bytes, and no number. Write them in wire order, as hex:01ff.`);
  // Datasheets print 0010 for hex and for binary, and never for ten.
  if (/^0\d+$/.test(text) && Number(text) > 1)
    throw new UsageError(`${text} has a leading zero, so its base is unclear. Start hex with 0x and binary with 0b.`);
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
