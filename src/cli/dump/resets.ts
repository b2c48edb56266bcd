/** Compares what a dump read with the declared reset values, for its `*` marks. */
import { ChipError, type FieldInfo, type RegisterInfo } from '../../index';

/** The bytes that were read of each register. */
export type RegisterBytes = ReadonlyMap<RegisterInfo, Uint8Array | undefined>;

/** A register's bytes after a reset, in wire order. */
export const resetBytesOf = ({ bytes }: RegisterInfo): Uint8Array => Uint8Array.from(bytes, ({ reset }) => reset);

/** Whether bits differ from a declared reset value: those of `mask`, or else all that can be read back. */
export function differsFromReset(register: RegisterInfo, bytesRead: RegisterBytes, mask?: readonly number[]): boolean {
  const read = bytesRead.get(register);
  if (register.reset === undefined || !read) return false;
  return register.bytes.some(({ reset, writeOnly }, i) => ((read[i] ?? reset) ^ reset) & (mask?.[i] ?? ~writeOnly));
}

/** A field's value after a reset, if all its registers declare one and it decodes. `by` is what its scale follows. */
export function resetValueOf(field: FieldInfo, by: unknown): unknown {
  if (field.parts.some(({ register }) => register.reset === undefined)) return undefined;
  try {
    return field.decode(
      field.parts.map(({ register }) => resetBytesOf(register)),
      by,
    );
  } catch (error) {
    if (error instanceof ChipError) return undefined;
    throw error;
  }
}
