import { checkDefinition } from './checks/definition';
import { emitDriver, IMPORTS } from './emit/emit';
import { assignNames, checkClassName } from './emit/names';
import { readTable } from './readers/read-table';
import { readRegisters } from './checks/registers';
import type { Notes, TableOptions } from './table';

/** The largest table, in MiB. */
export const MAX_TABLE_MIB = 8;

/** Turns a saved register table into the source of a driver, and notes on what was assumed, renamed or skipped. */
export function generateDriver(bytes: Buffer, options: TableOptions): { source: string; notes: Notes } {
  checkClassName(options.name, IMPORTS);
  const notes: Notes = [];
  const registers = readRegisters(readTable(bytes, options, notes), options, notes);
  const names = assignNames(registers, options.name, notes);
  checkDefinition(options, registers, names);
  return { source: emitDriver(options.name, options.chip, registers, names), notes: [...new Set(notes)] };
}
