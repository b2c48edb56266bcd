/** `name=value` words, as the writes that they ask for. */
import { BusError, describeDevice, type DeviceClass, type FieldInfo } from '../../index';
import { UsageError } from '../../util/usage-error';
import { unpluggedDevice, type AnyDevice, type ConnectionOptions } from '../connection/connect';
import { fieldsNamed, parseValue } from '../text/field-text';
import { notesOnWriting } from './register-effects';
import { parseRegisterValue } from '../text/register-text';
import { registerOrField } from './targets';

/** Fields that are written together, or one whole register. */
interface WriteRequest {
  /** Whether a guard or a scale, which only the chip knows, decides if it is valid. */
  readonly dependsOnChip: boolean;
  /** What a register's write does besides storing its bits. */
  readonly notes?: readonly string[];
  run(device: AnyDevice): void;
}

/** A write that also works on a bus with only async transfers. */
interface Assignment extends WriteRequest {
  runAsync(device: AnyDevice): Promise<void>;
}

function writeOfFields(values: ReadonlyMap<FieldInfo, unknown>): Assignment {
  const byName = Object.fromEntries(Array.from(values, ([{ name }, value]) => [name, value]));
  return {
    dependsOnChip: [...values.keys()].some(
      ({ scaleBy, validWhen, writableWhen }) => scaleBy || validWhen.length > 0 || writableWhen.length > 0,
    ),
    run: (device) => device.writeFields(byName),
    runAsync: (device) => device.writeFieldsAsync(byName),
  };
}

/** Distinct fields are written together. With a register, or a name that comes again, each is a write of its own. */
export function parseWrites(driver: DeviceClass, assignments: readonly string[]): Assignment[] {
  const map = describeDevice(driver);
  const values = new Map<FieldInfo, unknown>();
  let previous: string | undefined;
  const sequence = assignments.map((assignment): Assignment => {
    const [, name, text] = /^([^=]+)=(.+)$/s.exec(assignment) ?? [];
    if (!name || !text) throw new UsageError(`${assignment} is no assignment. Write field=value, without spaces.`);
    if (name === previous) throw new UsageError(`${name} is set twice in a row. Keep one, or put then between them.`);
    previous = name;
    const register = registerOrField(driver, name, 'write');
    if (register) {
      const bytes = parseRegisterValue(register, name, text);
      return {
        dependsOnChip: false,
        notes: notesOnWriting(map, assignment, register, bytes),
        run: (device) => device.writeRegister(register.handle, bytes),
        runAsync: (device) => device.writeRegisterAsync(register.handle, bytes),
      };
    }
    const field = fieldsNamed(map, name)[0]!;
    if (field.name !== name) throw new UsageError(`${name} is a list. Set its elements, such as '${field.name}=...'.`);
    const value = parseValue(field, text);
    values.set(field, value);
    return writeOfFields(new Map([[field, value]]));
  });
  return values.size === sequence.length ? [writeOfFields(values)] : sequence;
}

/** Refuses any write that is wrong whatever the chip holds. */
export function checkWrites(driver: DeviceClass, options: ConnectionOptions, writes: readonly WriteRequest[]): void {
  for (const write of writes) {
    try {
      write.run(unpluggedDevice(driver, options));
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
    }
  }
}
