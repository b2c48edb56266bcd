import { ChipError } from '../errors';
import { decodeField } from '../map/field-values';
import { checkGuard, guardsOf, inputsOf } from '../map/guards';
import type { Field, Hazard, Register } from '../map/layout';
import type { RegisterInfo, RegisterMap } from '../map/describe-layout';
import { groupBy } from '../util/group-by';
import { describeDevice, layoutOf } from './describe-device';
import type { Device, DeviceClass } from './device';
import { isLowFirst } from './plan/read-transfers';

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

type RegisterResult = Pick<RegisterDump, 'bytes' | 'skipped' | 'error'>;

/** What an action returns, or the `ChipError` that it throws. */
function catchChipError<T>(action: () => T): T | { error: ChipError } {
  try {
    return action();
  } catch (error) {
    if (error instanceof ChipError) return { error };
    throw error;
  }
}

/** The registers in address order, except that those of a `low-first` value go together, lowest part first. */
function readOrder(registers: readonly Register[], fields: readonly Field[]): Set<Register> {
  const ordered = new Map<Register, Register[]>();
  for (const { parts } of fields.filter(isLowFirst)) {
    const lowFirst = parts.map(({ register }) => register).reverse();
    for (const register of lowFirst) ordered.set(register, lowFirst);
  }
  return new Set(registers.flatMap((register) => ordered.get(register) ?? register));
}

/** Decodes a whole map from whatever `read` gives for each register. A `ChipError` is reported in its place. */
export function dumpMap(map: RegisterMap, read: (register: RegisterInfo) => RegisterResult): RegisterDump[] {
  const { registers, fields, cells } = layoutOf(map);
  const described = new Map(registers.map((register, i) => [register, map.registers[i]!]));
  const results = new Map<Register, RegisterResult>();
  for (const register of readOrder(registers, fields)) {
    results.set(
      register,
      catchChipError(() => read(described.get(register)!)),
    );
  }
  const owner = { device: map.name };
  const image = new Uint8Array(cells.length);

  function outcomeOf(field: Field): Omit<FieldDump, 'name'> {
    if (field.traits.access === 'write-only') return { skipped: 'write-only' };
    const guards = guardsOf([field], 'read');
    const needed = [field, ...inputsOf([field], guards)].flatMap(({ parts }) => parts.map(({ register }) => register));
    const missing = needed.find((register) => !results.get(register)!.bytes);
    if (missing) return results.get(missing)!;
    for (const register of needed.reverse()) {
      register.cells.forEach(({ index }, i) => (image[index] = results.get(register)!.bytes![i]!));
    }
    return catchChipError(() => {
      for (const guard of guards) checkGuard(guard, image, owner);
      return { value: decodeField(field, image, owner) };
    });
  }

  const fieldsIn = groupBy(fields, ({ parts }) => parts[0]!.register);
  return registers.map((register) => {
    const { address, page, name } = register;
    const dumped = (fieldsIn.get(register) ?? []).map((field): FieldDump => {
      const { unit } = field.traits.options;
      return { name: field.name, ...(unit && { unit }), ...outcomeOf(field) };
    });
    return { address, page, name, ...results.get(register), fields: dumped };
  });
}

/**
 * Reads each register that is safe to read, past the cache and in a transaction of its own, and decodes its fields.
 * Write-only and FIFO registers are skipped, and those whose read has an effect.
 * A failure is reported in its place, and the dump goes on.
 */
export function dumpDevice(device: Device): RegisterDump[] {
  return dumpMap(describeDevice(device.constructor as DeviceClass), ({ address, page, width, hazard, framing }) =>
    hazard
      ? { skipped: hazard }
      : {
          bytes: device.readRegister(
            { address, page, i2c: framing?.i2c, spi: framing?.spi, packet: framing && (framing.packet ?? false) },
            width,
          ),
        },
  );
}
