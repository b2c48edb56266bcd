/** The names that `get`, `set` and `watch` take. A field's name wins over a register's. */
import { isSyncBus } from '../../bus/bus';
import { describeDevice, type DeviceClass } from '../../index';
import { UsageError } from '../../util/usage-error';
import type { AnyDevice } from '../connection/connect';
import { fieldsNamed, hasField } from '../text/field-text';
import { membersOf } from './members';
import { notesOnReading } from './register-effects';
import { findRegister, type RegisterUse, type RegisterTarget } from '../text/register-text';

/** The register that a name means, or `undefined` for a field. Any other name is refused. */
export function registerOrField(driver: DeviceClass, name: string, op: RegisterUse): RegisterTarget | undefined {
  const map = describeDevice(driver);
  if (hasField(map, name)) return undefined;
  const member = membersOf(driver).get(name);
  if (member) {
    const kind = member.kind === 'accessor' ? 'getter or setter' : member.kind;
    throw new UsageError(`${name} is a ${kind} of ${map.name}, and no field. Use chipreg call.`);
  }
  const register = findRegister(map, name, op);
  if (!register) fieldsNamed(map, name);
  return register;
}

/** Fields and registers to read, checked. */
export class NamesToRead {
  /** The names that mean whole registers, and not fields. */
  readonly registers = new Map<string, RegisterTarget>();
  /** What the user should know of reading those registers, such as that it clears flags. */
  readonly notes: string[] = [];

  constructor(
    driver: DeviceClass,
    readonly names: readonly string[],
  ) {
    for (const name of names) {
      const register = registerOrField(driver, name, 'read');
      if (!register) continue;
      this.registers.set(name, register);
      this.notes.push(...notesOnReading(describeDevice(driver), name, register));
    }
  }

  /** Reads the fields as one snapshot, then each register. The values are in the order named. */
  async read(device: AnyDevice): Promise<Record<string, unknown>> {
    const isSync = isSyncBus(device.bus);
    const fields = this.names.filter((name) => !this.registers.has(name));
    const snapshot =
      fields.length === 0 ? {} : isSync ? device.readFields(...fields) : await device.readFieldsAsync(...fields);
    const values = new Map<string, unknown>(Object.entries(snapshot));
    for (const [name, { handle, width }] of this.registers)
      values.set(name, isSync ? device.readRegister(handle, width) : await device.readRegisterAsync(handle, width));
    return Object.fromEntries(this.names.map((name) => [name, values.get(name)]));
  }
}
