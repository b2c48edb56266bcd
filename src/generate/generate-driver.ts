/**
 * `chipreg generate` without the command line. A file becomes a driver in three steps:
 * - `readers` and `c` turn any shape of file into one `Table`, whose cells are still text.
 * - `checks` parse the cells into registers and fields, and refuse what is ambiguous or wrong.
 * - `emit` names them, and writes the source.
 *
 * A guess could become a wrong value on a chip, so each step either refuses what it is unsure of, or adds a note.
 */
import { UsageError } from '../util/usage-error';
import { checkDefinition } from './checks/definition';
import { withoutBadRows } from './checks/leave-out';
import type { TableRegister } from './checks/model';
import { emitDriver, IMPORTS } from './emit/emit';
import { assignNames, checkClassName, type Names } from './emit/names';
import { Problems } from './problems';
import { readTable } from './readers/read-table';
import { readRegisters } from './checks/registers';
import type { Notes, Table, TableOptions } from './table';

/** The largest table, in MiB. */
export const MAX_TABLE_MIB = 8;

const PARTIAL =
  'This driver is partial: what it lacks is listed at its end. Check each register that lacks a field. It may be wider than ' +
  'it is here, and a write to its other fields also sends the missing bits.';

/**
 * The registers of a table's good rows, and their names. Each error takes some rows out, and the rest is checked again.
 */
function checkRows(table: Table, options: TableOptions, notes: Notes, problems: Problems): [TableRegister[], Names] {
  const noted = notes.length;
  for (let { rows } = table; ; notes.length = noted) {
    try {
      const registers = readRegisters({ ...table, rows }, options, notes, problems);
      const names = assignNames(registers, options.name, notes);
      checkDefinition(options, registers, names);
      return [registers, names];
    } catch (error) {
      const rest = withoutBadRows(rows, problems.add(error, rows.length), problems);
      if (rest === rows) throw error;
      rows = rest;
    }
  }
}

/** Turns a saved register table into the source of a driver, and notes on what was assumed, renamed or skipped. */
export function generateDriver(bytes: Buffer, options: TableOptions): { source: string; notes: Notes } {
  checkClassName(options.name, IMPORTS);
  const notes: Notes = [];
  const problems = new Problems();
  let table: Table, registers: TableRegister[], names: Names;
  try {
    table = readTable(bytes, options, notes, problems);
    [registers, names] = checkRows(table, options, notes, problems);
  } catch (error) {
    throw problems.isAny && error instanceof UsageError ? problems.refusal(error) : error;
  }
  if (problems.isAny && !options.partial) throw problems.refusal();
  const preface = [...(table.remarks?.preface ?? []), ...(problems.isAny ? [PARTIAL] : [])];
  const leftOut = [...(table.remarks?.leftOut ?? []), ...(options.partial ? problems.leftOut() : [])];
  return {
    source: emitDriver(options.name, options.chip, registers, names, { preface, leftOut }),
    notes: [...new Set([...preface, ...problems.notes(), ...notes])],
  };
}
