import * as chipreg from '../index';
import { DECORATORS, emitDriver, needsBigint, registerOptions } from './emit/emit';
import { assignNames, checkClassName, type Names } from './emit/names';
import { readTable, type FileOptions } from './readers/read-table';
import { readRegisters, type TableRegister } from './checks/registers';
import { rowError, type Notes, type TableOptions } from './table';

/** The largest table, in MiB. */
export const MAX_TABLE_MIB = 8;

/** Declares the class in memory, so that whatever the library would refuse is reported now, with its row. */
function checkDefinition({ name, chip }: TableOptions, registers: readonly TableRegister[], names: Names): void {
  const driver = class extends chipreg.Device {};
  Object.defineProperty(driver, 'name', { value: name });
  chipreg.Chip(chip)(driver);
  const rows = new Map<string | undefined, number>();
  for (const register of registers) {
    const handle = chipreg.register(register.address, registerOptions(register, chip));
    for (const field of register.fields) {
      const { lsb, msb, modifiers } = field;
      const place =
        lsb === msb ? chipreg.Bit(handle, lsb) : chipreg.Bits(handle, lsb, msb, { bigint: needsBigint(field) });
      const decorators = [place, ...modifiers.map((modifier) => chipreg[DECORATORS[modifier]])];
      for (const decorate of decorators as PropertyDecorator[]) decorate(driver.prototype, names.get(field)!);
      rows.set(names.get(field), field.row);
    }
  }
  try {
    chipreg.describeDevice(driver);
  } catch (error) {
    if (!(error instanceof chipreg.DefinitionError && rows.has(error.field))) throw error;
    throw rowError(rows.get(error.field)!, error.message.replace('addressWidth in @Chip', '--address-width'));
  }
}

/** Turns a saved register table into the source of a driver, and notes on what was assumed, renamed or skipped. */
export function generateDriver(bytes: Buffer, options: FileOptions): { source: string; notes: Notes } {
  checkClassName(options.name, ['Bit', 'Bits', 'Chip', 'Device', ...Object.values(DECORATORS)]);
  const notes: Notes = [];
  const registers = readRegisters(readTable(bytes, options, notes), options, notes);
  const names = assignNames(registers, options.name, notes);
  checkDefinition(options, registers, names);
  return { source: emitDriver(options.name, options.chip, registers, names), notes };
}
