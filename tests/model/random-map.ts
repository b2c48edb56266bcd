// Random register maps as plain data. A chip's bits are numbered from 0 across all its registers.
import { seeded } from '../support/bytes';

/** What a board may have. Each run takes a random part, so that rare pairs meet undisturbed by the rest. */
// prettier-ignore
export const FEATURES = [
  'flags', 'writeOnly', 'cache', 'status', 'validWhen', 'writableWhen', 'overlays', 'pages', 'splits', 'lowFirst',
  'maxTransfer', 'counters', 'burstWrites', 'scale', 'scaleBy', 'resets', 'inheritance', 'instances', 'switch',
  'secondSwitch', 'faults', 'brownOuts', 'retry', 'raw', 'aborts', 'interleaving', 'exclusive',
] as const;
export type Feature = (typeof FEATURES)[number];

export type Random = (bound: number) => number;
export const pick = <T>(random: Random, choices: readonly T[]): T => choices[random(choices.length)];

/** Neighbouring seeds would otherwise start alike. */
export const generator = (seed: number, stream: number) => seeded(Math.imul(3 * seed + stream + 1, 0x9e3779b1));

/** From a quarter of the features to three quarters. */
export function someOf<T>(features: readonly T[], seed: number): T[] {
  const random = generator(seed, 0);
  return features.filter(() => random(1000) < 250 * (1 + (seed % 3)));
}

export type Kind = 'plain' | 'readOnly' | 'writeOnly' | 'oneClears' | 'zeroClears' | 'trigger' | 'readClears' | 'reset';
const ONE_BIT: Kind[] = ['oneClears', 'zeroClears', 'trigger', 'readClears', 'reset'];

export interface Register {
  address: number;
  page?: number;
  width: number;
  byteOrder: 'big' | 'little';
  cache: boolean;
  /** Lowest first. */
  bits: number[];
}

export interface Guard {
  type: 'validWhen' | 'writableWhen';
  field: Field;
  raw: number;
}

export interface Field {
  name: string;
  kind: Kind;
  /** Runs of bits, each in one register: the high part first, and within it the lowest bit first. */
  parts: number[][];
  /** Lowest first. */
  bits: number[];
  isBoolean: boolean;
  isOverlay?: boolean;
  isLowFirst?: boolean;
  guard?: Guard;
  /** The step in thousandths: one, or one for each value of `scaleBy`. */
  steps?: number[];
  scaleBy?: Field;
}

export interface Bit {
  kind: Kind;
  register: Register;
  /** Its byte within the register, in wire order, and its place in that byte. */
  byte: number;
  shift: number;
  reset: number;
  guard?: Guard;
  /** Whether the chip changes it: between calls, or between any two transactions. */
  moves?: 'between calls' | 'always';
}

export interface ChipMap {
  addressing: 'byte' | 'register';
  registerWidth?: number;
  maxTransfer?: number;
  burstWrites: boolean;
  isPaged: boolean;
  registers: Register[];
  fields: Field[];
  bits: Bit[];
}

export const PAGE_REGISTER = 0x7f;

export const registersOf = (map: ChipMap, bits: number[]) => [...new Set(bits.map((bit) => map.bits[bit].register))];
export const holds = (map: ChipMap, register: Register, kind: Kind) =>
  register.bits.some((bit) => map.bits[bit].kind === kind);
export const isWriteOnly = (map: ChipMap, register: Register) =>
  register.bits.every((bit) => map.bits[bit].kind === 'writeOnly');
export const rawOf = (bits: number[], state: ArrayLike<number>) =>
  bits.reduce((raw, bit, i) => raw + state[bit] * 2 ** i, 0);

type Has = (feature: Feature) => boolean;

function addField(map: ChipMap, kind: Kind, parts: number[][], rest: Partial<Field> = {}): Field {
  const bits = [...parts].reverse().flat();
  const field = { name: '', kind, parts, bits, isBoolean: ONE_BIT.includes(kind), ...rest };
  map.fields.push(field);
  return field;
}

function addRegister(map: ChipMap, random: Random, place: Omit<Register, 'bits'>, kinds: Kind[], first?: Kind): void {
  const register: Register = { ...place, bits: [] };
  map.registers.push(register);
  for (let i = 0; i < 8 * place.width; i++) {
    const byte = place.byteOrder === 'big' ? place.width - 1 - (i >> 3) : i >> 3;
    register.bits.push(map.bits.length);
    map.bits.push({ kind: 'plain', register, byte, shift: i & 7, reset: random(2) });
  }
  const declared: Kind[] = [];
  for (let lsb = 0; lsb < register.bits.length;) {
    const kind = (lsb === 0 && first) || pick(random, kinds);
    const length = ONE_BIT.includes(kind) ? 1 : pick(random, [1, 2, 2, 3, 5, 8, 12, 16]);
    const bits = register.bits.slice(lsb, (lsb += length));
    if (declared.length > 0 && random(6) === 0) continue;
    declared.push(kind);
    addField(map, kind, [bits], bits.length === 1 && random(2) ? { isBoolean: true } : {});
    for (const bit of bits) Object.assign(map.bits[bit], { kind }, ONE_BIT.includes(kind) && { reset: 0 });
  }
  if (declared.every((kind) => kind === 'writeOnly')) for (const bit of register.bits) map.bits[bit].kind = 'writeOnly';
}

function addRegisters(map: ChipMap, random: Random, has: Has): void {
  const mixes: Kind[][] = [['plain'], ['plain'], ['readOnly'], ['plain', 'readOnly']];
  if (has('counters')) mixes.push(['readOnly'], ['readOnly']);
  if (has('writeOnly')) mixes.push(['writeOnly'], ['plain', 'writeOnly']);
  if (has('flags')) mixes.push(['plain', 'oneClears', 'zeroClears', 'trigger'], ['plain', 'readOnly', 'readClears']);
  const place = (address: number, page: number | undefined, width: number) => {
    const cache = has('cache') && random(2) === 0;
    return { address, page, width, cache, byteOrder: pick(random, ['big', 'little'] as const) };
  };
  for (const page of map.isPaged ? [0, 1, 3] : [undefined]) {
    for (let address = 1, left = (map.isPaged ? 2 : 3) + random(3); left > 0; left--) {
      const width = map.registerWidth ?? pick(random, [1, 1, 2, 2, 3, 5]);
      const kinds = pick(random, mixes);
      // Reading part of a register clears all its flags, so one that has any fits a transfer.
      const fitted = kinds.includes('readClears') ? Math.min(width, map.maxTransfer ?? width) : width;
      addRegister(map, random, place(address, page, fitted), kinds);
      address += (map.addressing === 'byte' ? fitted : 1) + Number(random(5) === 0);
    }
  }
  if (!has('resets')) return;
  const last = map.registers.at(-1)!;
  const address = map.isPaged ? 0x40 : last.address + (map.addressing === 'byte' ? last.width : 1);
  addRegister(map, random, place(address, undefined, map.registerWidth ?? 1), ['plain'], 'reset');
}

/** Joins fields into splits, mostly of neighbouring registers, so that splits often share one and form a chain. */
function joinSplits(map: ChipMap, random: Random, has: Has): void {
  const position = (field: Field) => map.registers.indexOf(map.bits[field.bits[0]].register);
  for (let tries = 0; tries < 8; tries++) {
    const whole = map.fields.filter(({ kind, parts }) => parts.length === 1 && ['plain', 'readOnly'].includes(kind));
    const one = whole[random(whole.length || 1)];
    const reach = random(4) ? 1 : 9;
    const others = whole.filter((field) => {
      const distance = Math.abs(position(field) - position(one));
      return field.kind === one.kind && distance > 0 && distance <= reach;
    });
    if (others.length === 0) continue;
    const other = pick(random, others);
    map.fields = map.fields.filter((field) => field !== one && field !== other);
    const isLowFirst = has('lowFirst') && !map.fields.some((field) => field.isLowFirst);
    addField(map, one.kind, [one.bits, other.bits], { isLowFirst });
  }
}

function addGuardsAndScales(map: ChipMap, random: Random, has: Has): void {
  const small = map.fields.filter(
    ({ kind, bits, parts }) =>
      bits.length <= 2 && parts.length === 1 && ['plain', 'readOnly', 'oneClears'].includes(kind),
  );
  if (small.length === 0) return;
  const controls = [pick(random, small), pick(random, small)];
  const types = (['validWhen', 'writableWhen'] as const).filter(has);
  for (const field of map.fields) {
    if (controls.includes(field) || !['plain', 'readOnly'].includes(field.kind)) continue;
    const control = pick(random, controls);
    const home = map.bits[control.bits[0]].register;
    // No chip can judge a guard "by the bytes written" when they come in two transfers.
    const isCut = registersOf(map, field.bits).includes(home) && home.width > (map.maxTransfer ?? Infinity);
    const type = types[random(types.length || 1)];
    if (type && !isCut && random(3) === 0 && (type === 'validWhen' || field.kind === 'plain')) {
      field.guard = { type, field: control, raw: control.kind === 'oneClears' ? 0 : 1 };
      for (const bit of field.bits) map.bits[bit].guard = field.guard;
    }
    if (field.isBoolean || random(3) > 0) continue;
    if (has('scaleBy') && !control.isBoolean && random(2)) {
      Object.assign(field, { scaleBy: control, steps: [1, 4, 25, 300].slice(0, 2 ** control.bits.length) });
    } else if (has('scale')) field.steps = [pick(random, [4, 100, 250, 1100])];
  }
}

function addOverlays(map: ChipMap, random: Random): void {
  const free = map.fields.filter(({ kind, guard }) => kind === 'plain' && !guard);
  const covered = new Set(free.flatMap(({ bits }) => bits));
  for (let left = free.length && 4; left > 0; left--) {
    const kind = pick<Kind>(random, ['plain', 'plain', 'plain', 'readOnly', 'trigger', 'oneClears', 'zeroClears']);
    const bits = [pick(random, pick(random, free).bits)];
    const { register } = map.bits[bits[0]];
    for (let more = ONE_BIT.includes(kind) ? 0 : random(6); more > 0; more--) {
      const next = bits.at(-1)! + 1;
      if (covered.has(next) && register.bits.includes(next)) bits.push(next);
    }
    addField(map, kind, [bits], { isOverlay: true });
  }
}

function setInMotion(map: ChipMap, has: Has): void {
  const controls = map.fields.flatMap(({ guard, scaleBy }) => [guard?.field, scaleBy]);
  for (const field of map.fields.filter(({ isOverlay }) => !isOverlay)) {
    for (const bit of field.bits.map((index) => map.bits[index])) {
      if (ONE_BIT.includes(bit.kind) && bit.kind !== 'reset') bit.moves = 'between calls';
      if (bit.kind !== 'readOnly') continue;
      // A cached register without a writable field is a constant, such as a calibration.
      const hasSetting = map.fields.some(
        ({ kind, bits }) => kind === 'plain' && registersOf(map, bits).includes(bit.register),
      );
      if (bit.register.cache && !hasSetting) continue;
      if (has('counters') && !controls.includes(field)) bit.moves = 'always';
      else if (has('status')) bit.moves = 'between calls';
    }
  }
}

export function randomMap(random: Random, has: Has): ChipMap {
  const addressing = has('maxTransfer') || has('burstWrites') || random(3) === 0 ? 'byte' : 'register';
  const map: ChipMap = {
    addressing,
    registerWidth: addressing === 'register' ? pick(random, [undefined, 1, 2]) : undefined,
    maxTransfer: has('maxTransfer') ? 2 + random(4) : undefined,
    burstWrites: has('burstWrites'),
    isPaged: has('pages'),
    registers: [],
    fields: [],
    bits: [],
  };
  addRegisters(map, random, has);
  if (has('splits')) joinSplits(map, random, has);
  addGuardsAndScales(map, random, has);
  if (has('overlays')) addOverlays(map, random);
  setInMotion(map, has);
  map.fields.forEach((field, i) => (field.name = `f${i}`));
  return map;
}
