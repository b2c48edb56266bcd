import type { FieldInfo, RegisterInfo, RegisterMap } from '../index';
import type { Carried } from './carried-bytes';

const resetFields = new WeakMap<RegisterMap, readonly FieldInfo[]>();

/** The `@ResetsChip` fields of a map. */
export function resetFieldsOf(map: RegisterMap): readonly FieldInfo[] {
  let fields = resetFields.get(map);
  if (!fields) resetFields.set(map, (fields = map.fields.filter((field) => field.resetsChip)));
  return fields;
}

function sharesRegister(map: RegisterMap, field: FieldInfo): boolean {
  const isOwn = (register: RegisterInfo): boolean => field.parts.some((part) => part.register === register);
  const holdsData = ({ access, overlay, resetsChip }: FieldInfo): boolean =>
    access !== 'read-only' && !overlay && !resetsChip;
  return [map.pageSelect, ...map.fields].some(
    (other) => other && holdsData(other) && other.parts.some((part) => isOwn(part.register)),
  );
}

/**
 * The `@ResetsChip` fields that a write sets off. A bit must be active. Any write of a wider field counts, unless a
 * writable neighbour shares its register: then all zeros are how that neighbour is written without a reset.
 */
export function resetsIn(map: RegisterMap, carried: Carried): FieldInfo[] {
  return resetFieldsOf(map).filter((field) => {
    const written = field.parts.flatMap(({ register, mask }) =>
      carried(register).flatMap((byte, i) => (byte === undefined || !mask[i] ? [] : [byte & mask[i]])),
    );
    if (written.length === 0) return false;
    const isZero = written.every((bits) => bits === 0);
    return field.kind === 'bit' ? isZero === (field.invert ?? false) : !isZero || !sharesRegister(map, field);
  });
}
