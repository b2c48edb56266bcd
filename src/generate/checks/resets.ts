/** Works out a register's reset value from the reset cells of its rows. */
import { count, hex } from '../../util/format';
import { isBareHex, parseResets, sizeOf, statedRadix, type BitSpan, type Radix } from './cells';
import { cellError, type TableCell, type Table, type TableOptions } from '../table';

/** A reset cell, and the bits of its row; none on a register's own row. */
interface ResetEntry {
  readonly cell: TableCell;
  readonly span: BitSpan | undefined;
}

const fits = (value: bigint, bits: number): boolean => value >> BigInt(bits) === 0n;

/** The base of the bare numbers in the reset column, if anything says. */
export function resetRadixOf({ rows }: Table, options: TableOptions): Radix | undefined {
  const cells = rows.flatMap((row) => row.reset ?? []);
  return (
    options.resetRadix ??
    (cells[0] && statedRadix(cells[0])) ??
    options.radix ??
    (cells.some(isBareHex) ? 'hex' : undefined)
  );
}

/**
 * A register's reset value. A cell on a field's row may hold the field's value or the whole register's, and a bare
 * number may be in any base. Every meaning that fits is tried, and they must agree.
 *
 * For example, beside bits 5:4, `0x12` is too wide for the field, and so is the register's. But `0x2` could make the
 * register 0x20 or 0x02. If the register's other rows have no value, that needs `--reset-per`.
 */
export function resolveReset(
  entries: readonly ResetEntry[],
  register: { bits: number; rows: number; isSized: boolean },
  radix: Radix | undefined,
  resetPer: TableOptions['resetPer'],
): bigint | undefined {
  const known = entries
    .map((entry) => ({ ...entry, values: parseResets(entry.cell, radix) }))
    .filter(({ values }) => values.length > 0);
  const own = known.find(({ span }) => !span);
  const [first] = known;
  if (!first) return undefined;

  function valueOf({ cell, values }: (typeof known)[number], bits: number): bigint | undefined {
    const fitting = values.filter((value) => fits(value, bits));
    if (fitting.length > 1)
      throw cellError(cell, 'could be in more than one base. Give --reset-radix hex, dec or bin.', 'reset');
    return fitting[0];
  }
  function tooWide(cell: TableCell, bits: number): never {
    // A flag is offered only where it can help: a width in the table outranks it, and a register has one reset value.
    const isAlike = known.every((entry) => entry.cell.text === cell.text);
    const ofRegister = register.isSized ? 'Check it, and the width.' : 'Check it, or give --register-width.';
    const ofField = isAlike ? "Check it; if it is the register's, give --reset-per register." : 'Check it.';
    const remedy = bits === register.bits ? ofRegister : ofField;
    throw cellError(cell, `does not fit in ${count(bits, 'bit')}. ${remedy}`);
  }
  if (own) return valueOf(own, register.bits) ?? tooWide(own.cell, register.bits);

  const misfit = known.find(({ values, span }) => !values.some((value) => fits(value, sizeOf(span!))));
  const differing = known.find(({ cell }) => cell.text !== first.cell.text);
  // Two signs that a value may be the register's: only one of its rows has it, or all have it, padded with a zero.
  const isGivenOnce = entries.length === 1 && register.rows > 1;
  const isPaddedThroughout = !differing && /^0x0.|^0.+h$/i.test(first.cell.text);
  const asRegister = (): bigint => {
    if (differing)
      throw cellError(
        differing.cell,
        `differs from the register's reset value in row ${first.cell.row}. Check both.`,
        'reset',
      );
    return valueOf(first, register.bits) ?? tooWide(first.cell, register.bits);
  };
  const asFields = (): bigint => {
    if (misfit) tooWide(misfit.cell, sizeOf(misfit.span!));
    return known.reduce(
      (value, entry) => value | (valueOf(entry, sizeOf(entry.span!))! << BigInt(entry.span!.lsb)),
      0n,
    );
  };
  if (resetPer) return resetPer === 'field' ? asFields() : asRegister();
  if (misfit) return differing ? asFields() : asRegister();
  if (!(isGivenOnce || isPaddedThroughout) || asFields() === asRegister()) return asFields();
  const choices = `the field's (making the register ${hex(asFields())}) or the whole register's`;
  throw cellError(first.cell, `could be ${choices}. Give --reset-per field or --reset-per register.`, 'reset');
}
