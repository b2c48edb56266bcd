import { AccessError, ChipError } from '../errors';
import type { Hazard } from '../map/layout';
import type { FieldInfo, RegisterInfo, RegisterMap } from '../map/describe-layout';
import { show } from '../util/format';
import { describeDevice } from './describe-device';
import type { Device, DeviceClass } from './device';

/** A field in a dump. It has one of `value`, `skipped` and `error`. */
export interface FieldDump {
  readonly name: string;
  readonly unit?: string;
  readonly value?: unknown;
  readonly skipped?: Hazard;
  readonly error?: ChipError;
}

/** A register in a dump. It has one of `bytes`, `skipped` and `error`. */
export interface RegisterDump {
  readonly address: number;
  readonly page?: number;
  readonly name?: string;
  /** In wire order. */
  readonly bytes?: Uint8Array;
  readonly skipped?: Hazard;
  readonly error?: ChipError;
  /** The fields whose most significant part is here. */
  readonly fields: readonly FieldDump[];
}

type Reading = Pick<RegisterDump, 'bytes' | 'skipped' | 'error'>;

function attempt<T>(action: () => T): T | { error: ChipError } {
  try {
    return action();
  } catch (error) {
    if (error instanceof ChipError) return { error };
    throw error;
  }
}

/** Decodes a whole map from whatever `read` gives for each register. A `ChipError` is reported in its place. */
export function dumpMap(map: RegisterMap, read: (register: RegisterInfo) => Reading): RegisterDump[] {
  const readings = new Map(map.registers.map((register) => [register, attempt(() => read(register)) as Reading]));
  const byName = new Map(map.fields.map((field) => [field.name, field]));

  function outcomeOf(field: FieldInfo, isCondition = false): Omit<FieldDump, 'name'> {
    if (field.access === 'write-only') return { skipped: 'write-only' };
    const parts = field.parts.map(({ register }) => readings.get(register)!);
    const missing = parts.find(({ bytes }) => !bytes);
    if (missing) return missing;
    for (const condition of isCondition ? [] : field.validWhen) {
      const actual = outcomeOf(byName.get(condition.field)!, true);
      if (!('value' in actual)) return actual;
      if (actual.value === condition.value) continue;
      const message = `It is valid only while ${condition.field} is ${show(condition.value)}.`;
      return { error: new AccessError(message, { device: map.name, field: field.name }) };
    }
    return attempt(() => ({ value: field.decode(parts.map(({ bytes }) => bytes!)) }));
  }

  const fieldsIn = new Map(map.registers.map((register): [RegisterInfo, FieldDump[]] => [register, []]));
  for (const field of map.fields) {
    const { name, unit } = field;
    fieldsIn.get(field.parts[0]!.register)!.push({ name, ...(unit && { unit }), ...outcomeOf(field) });
  }
  return map.registers.map((register) => {
    const { address, page, name } = register;
    return { address, page, name, ...readings.get(register), fields: fieldsIn.get(register)! };
  });
}

/**
 * Reads each register that is safe to read, past the cache and in a transaction of its own, and decodes its fields.
 * Write-only, clear-on-read and FIFO registers are skipped. A failure is reported in its place, and the dump goes on.
 */
export function dumpDevice(device: Device): RegisterDump[] {
  return dumpMap(describeDevice(device.constructor as DeviceClass), ({ address, page, width, hazard }) =>
    hazard ? { skipped: hazard } : { bytes: device.readRegister({ address, page }, width) },
  );
}
