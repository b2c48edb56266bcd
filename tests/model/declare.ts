// Writes a random map as a driver class, as a user would from its datasheet.
import {
  Bit,
  Bits,
  ClearOnRead,
  Overlay,
  ReadOnly,
  register,
  ResetsChip,
  SelfClearing,
  Split,
  ValidWhen,
  WritableWhen,
  WriteOneToClear,
  WriteOnly,
  WriteZeroToClear,
} from 'chipreg';
import { define } from '../support/rig';
import { PAGE_REGISTER, rawOf, type ChipMap, type Field, type Random, type Register } from './random-map';

const MODIFIERS = {
  plain: [],
  readOnly: [ReadOnly],
  writeOnly: [WriteOnly],
  oneClears: [WriteOneToClear],
  zeroClears: [WriteZeroToClear],
  trigger: [SelfClearing],
  readClears: [ClearOnRead],
  reset: [SelfClearing, ResetsChip],
};

/** A register without its options. */
export const placeOf = ({ address, page }: Register) => (page === undefined ? address : register(address, { page }));

function optionsOf({ steps, scaleBy, isLowFirst }: Field): any {
  const table = steps?.map((step) => step / 1000);
  const scale = scaleBy ? { by: scaleBy.name, table: { ...table } } : table?.[0];
  return { ...(table && { scale }), ...(isLowFirst && { order: 'low-first' }) };
}

function decoratorsOf(map: ChipMap, field: Field, refer: (register: Register) => any): unknown[] {
  const parts = field.parts.map((bits): [any, number, number] => {
    const home = map.bits[bits[0]].register;
    return [refer(home), bits[0] - home.bits[0], bits.at(-1)! - home.bits[0]];
  });
  const decorators: unknown[] = [...MODIFIERS[field.kind]];
  if (parts.length > 1) decorators.push(Split(parts, optionsOf(field)));
  else decorators.push(field.isBoolean ? Bit(parts[0][0], parts[0][1]) : Bits(...parts[0], optionsOf(field)));
  if (field.isOverlay) decorators.push(Overlay);
  if (field.guard) {
    const { type, field: control, raw } = field.guard;
    const when: any = type === 'validWhen' ? ValidWhen : WritableWhen;
    decorators.push(when(control.name, control.isBoolean ? raw === 1 : raw));
  }
  return decorators;
}

/** The driver, in which only a register's first field gives its options. */
export function declareDriver(map: ChipMap): any {
  const resets = map.bits.map(({ reset }) => reset);
  const described = new Set<Register>();
  const refer = (home: Register) => {
    if (described.has(home)) return placeOf(home);
    described.add(home);
    const { address, bits, ...options } = home;
    return register(address, { ...options, reset: rawOf(bits, resets) });
  };
  const { addressing, registerWidth, maxTransfer, burstWrites, isPaged } = map;
  return define(Object.fromEntries(map.fields.map((field) => [field.name, decoratorsOf(map, field, refer)])), {
    addressing,
    registerWidth,
    maxTransfer,
    ...(burstWrites && { burstWrites }),
    ...(isPaged && { pageSelect: { register: register(PAGE_REGISTER, { width: 1 }), lsb: 0, msb: 7 } }),
  });
}

/** A subclass that declares some fields again without their registers' options, and so means the same. */
export function declareSubclass(map: ChipMap, base: any, random: Random): any {
  const again = map.fields.filter(() => random(3) === 0);
  const fields = again.map((field) => [field.name, decoratorsOf(map, field, placeOf)]);
  return define(Object.fromEntries(fields), undefined, base);
}
