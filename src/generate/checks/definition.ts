/** The last check: the library itself must accept the class that is about to be written. */
import * as chipreg from '../../index';
import { buildLayout } from '../../map/build-layout';
import { decoratorOf } from '../../map/rules/modifiers';
import { fieldOptions, registerOptions } from '../emit/emit';
import type { Names } from '../emit/names';
import { UsageError } from '../../util/usage-error';
import { rowError, type TableOptions } from '../table';
import type { TableField, TableRegister } from './model';

/** Rewords one of the library's errors, which name options of `@Chip`, so that it names the flags for them. */
const inFlags = (message: string): string =>
  message
    .replace('Raise addressWidth', 'Raise --address-width')
    .replace("Add addressing: 'byte'", 'Give --addressing byte')
    .replace('Add registerWidth', 'Give --register-width');

/** Declares the class in memory, so that whatever the library would refuse is reported now, with its row. */
export function checkDefinition({ name, chip }: TableOptions, registers: readonly TableRegister[], names: Names): void {
  const driver = class extends chipreg.Device {};
  Object.defineProperty(driver, 'name', { value: name });
  const handles = new Map(
    registers.map((entry) => [entry, chipreg.register(entry.address, registerOptions(entry, chip))]),
  );
  const selector = registers.find(({ pageSelect }) => pageSelect);
  chipreg.Chip({
    ...chip,
    ...(selector && { pageSelect: { register: handles.get(selector)!, ...selector.pageSelect! } }),
  })(driver);

  function placeOf(field: TableField, handle: chipreg.RegisterHandle): unknown {
    const { lsb, msb, parts } = field;
    const options = fieldOptions(field);
    if (parts)
      return chipreg.Split(
        parts.map((part) => [handles.get(part.register)!, part.lsb, part.msb]),
        options,
      );
    return lsb === msb ? chipreg.Bit(handle, lsb, options) : chipreg.Bits(handle, lsb, msb, options);
  }
  const rows = new Map<string | undefined, number>();
  for (const [register, handle] of handles) {
    for (const field of register.fields) {
      const decorators = [placeOf(field, handle), ...field.modifiers.map((modifier) => chipreg[decoratorOf(modifier)])];
      for (const decorate of decorators as PropertyDecorator[]) decorate(driver.prototype, names.get(field)!);
      rows.set(names.get(field), field.row);
    }
  }
  try {
    // The layout is enough: `describeDevice` would check no more, and is slow for wide registers of many fields.
    buildLayout(driver);
  } catch (error) {
    if (!(error instanceof chipreg.DefinitionError)) throw error;
    const row = rows.get(error.field);
    throw row === undefined ? new UsageError(inFlags(error.message)) : rowError(row, inFlags(error.message));
  }
}
