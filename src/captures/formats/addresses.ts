/** Whether an analyser wrote addresses in 7 bits, or in 8 with the direction bit. */
import { hex } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import { badLine, type CaptureContext } from '../capture';

/** An address as the file has it. */
export interface WrittenAddress {
  readonly value: number;
  readonly isRead: boolean;
}

/** Turns an address as written into 7 bits. */
type AddressReader = (written: WrittenAddress, line: number) => number;

/** Whether 7 bits are among those that I2C keeps for the start of a 10-bit address. */
export const isTenBitPrefix = (address: number): boolean => address >= 0x78 && address <= 0x7b;

function widthOf(context: CaptureContext, seen: readonly WrittenAddress[], mayClearDirection: boolean): 7 | 8 {
  const fitsEight = ({ value, isRead }: WrittenAddress): boolean =>
    value % 2 === 1 ? isRead : !isRead || mayClearDirection;
  if (seen.some(({ value }) => value > 0x7f)) return 8;
  if (seen.length === 0 || !seen.every(fitsEight)) return 7;
  const values = new Set(seen.map(({ value }) => value));
  if ([...values].some((value) => value % 2 === 1 && values.has(value - 1))) return 8;
  const { address = NaN } = context.options;
  const [asSeven, asEight] = [values.has(address), values.has(2 * address) || values.has(2 * address + 1)];
  if (asSeven && asEight) {
    throw new UsageError(
      `The capture has ${hex(address)} written both in 7 bits and in 8. Give --address-bits 7 or --address-bits 8.`,
    );
  }
  if (asEight) {
    context.note('width', `Addresses are read as 8 bits, which gives ${hex(address)}. If not, give --address-bits 7.`);
  } else if (!asSeven) {
    context.note('width', 'Addresses are read as 7 bits. If they include the direction bit, give --address-bits 8.');
  }
  return asEight ? 8 : 7;
}

/** Settles the width from the addresses `seen`. With `mayClearDirection`, an 8-bit address may be even in a read. */
export function addressReader(
  context: CaptureContext,
  seen: readonly WrittenAddress[],
  mayClearDirection: boolean,
): AddressReader {
  const width = context.options.addressBits ?? widthOf(context, seen, mayClearDirection);
  return ({ value, isRead }, line) => {
    if (width === 7 && value > 0x7f) throw badLine(line, `the address ${hex(value)} has 8 bits. Give --address-bits 8`);
    if (width === 8 && value % 2 === 1 && !isRead) {
      throw badLine(line, `${hex(value)} is no 8-bit address of a write, which is even. Give --address-bits 7`);
    }
    return width === 8 ? value >> 1 : value;
  };
}
