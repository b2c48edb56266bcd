/** The flags of `generate` that say what a file's columns and tables hold. */
import { InvalidArgumentError } from 'commander';
import { COLUMN_ROLES, type TableOptions } from '../../generate/table';

/** Adds one `--column HEADING=ROLE` to those before it. A heading may itself hold `=`. */
export function columnOption(text: string, before: TableOptions['columns']): TableOptions['columns'] {
  const at = text.lastIndexOf('=');
  const heading = text.slice(0, Math.max(at, 0)).trim();
  const wanted = text.slice(at + 1).trim();
  const role = COLUMN_ROLES.find((name) => name === wanted.toLowerCase());
  if (!heading || !role)
    throw new InvalidArgumentError(
      `Write a heading or a column's number, then = and one of: ${COLUMN_ROLES.join(', ')}.`,
    );
  if ((before?.get(heading) ?? role) !== role) throw new InvalidArgumentError('That column already has another role.');
  return new Map(before).set(heading, role);
}

/** Adds one `--table LINE=REGISTER` to those before it. */
export function tableOption(text: string, before: TableOptions['tables']): TableOptions['tables'] {
  const [, line, register] = /^(\d+)=(.+)$/.exec(text) ?? [];
  if (!register)
    throw new InvalidArgumentError("Write the table's first line and its register, as in 40=0x01 or 40=ignore.");
  return new Map(before).set(Number(line), register);
}

/** Adds the numbers of one `--skip-rows` to those before it. */
export function rowsOption(text: string, before: readonly number[] | undefined): readonly number[] {
  if (!/^\d+(,\d+)*$/.test(text)) throw new InvalidArgumentError('Write row numbers with commas, as in 12,40.');
  return [...(before ?? []), ...text.split(',').map(Number)];
}

/** Adds one `--access CODE=TYPE` to those before it. */
export function accessOption(text: string, before: TableOptions['access']): TableOptions['access'] {
  const [, code, type] = /^(.+)=(.+)$/.exec(text) ?? [];
  if (!type || !/^(ro?|wo?|r\/?w|w[01]c|rc|sc)$/i.test(type))
    throw new InvalidArgumentError("Write the table's code, then = and one of: R, RO, W, WO, R/W, W1C, W0C, RC, SC.");
  return new Map(before).set(code!, type);
}

/** Checks a `--prefix`. */
export function prefixOption(text: string): string {
  if (!/^\w+$/.test(text)) throw new InvalidArgumentError("Write the start of the chip's names, as in BME280.");
  return text;
}
