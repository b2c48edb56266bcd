// Random calls of the public API, each with what it asks of the chip.
import { hexOf } from '../support/bytes';
import { pause } from './bus-model';
import { placeOf } from './declare';
import { CHANNELS, type Board, type Instance } from './random-board';
import { PAGE_REGISTER, pick, rawOf, registersOf } from './random-map';
import type { ChipMap, Feature, Field, Random, Register } from './random-map';

export interface Operation {
  type: 'read' | 'write' | 'wait' | 'raw read' | 'raw write' | 'invalidate' | 'select';
  text: string;
  instance: Instance;
  fields: Field[];
  /** The level that it asks for each bit. For a flag, 0 is an acknowledgement. */
  assigned: Map<number, number>;
  /** The registers that it names, in order. */
  registers: Register[];
  sync?(): any;
  async?(): Promise<any>;
}

/** What a user sees of some raw bits. A scale is divided last, which gives the nearest number to the decimal. */
export function valueOf(field: Field, state: ArrayLike<number>, raw = rawOf(field.bits, state)): number | boolean {
  if (field.isBoolean) return raw === 1;
  return field.steps ? (raw * field.steps[field.scaleBy ? rawOf(field.scaleBy.bits, state) : 0]) / 1000 : raw;
}

export function stateAfter(state: Uint8Array, assigned: Map<number, number>): Uint8Array {
  const after = state.slice();
  for (const [bit, level] of assigned) after[bit] = level;
  return after;
}

/** The bits of some fields, with those of their guards and scales. */
export const bitsNeeded = (fields: Field[]) =>
  fields.flatMap(({ bits, guard, scaleBy }) => [...bits, ...(guard?.field.bits ?? []), ...(scaleBy?.bits ?? [])]);

const isFlag = ({ kind }: Field) => kind === 'oneClears' || kind === 'zeroClears';
const isReadable = (field: Field) => field.kind !== 'writeOnly';
const isWritable = (field: Field) =>
  !['readOnly', 'readClears', 'reset'].includes(field.kind) && !(field.isOverlay && isFlag(field));

/** A few fields in random order, often with their guards, their scales and what overlaps them. */
function someFields(map: ChipMap, random: Random, fits: (field: Field) => boolean): Field[] {
  const candidates = map.fields.filter(fits);
  const chosen: Field[] = [];
  const add = (field?: Field) => {
    if (field && fits(field) && !chosen.includes(field)) chosen.splice(random(chosen.length + 1), 0, field);
  };
  for (let left = candidates.length && pick(random, [1, 1, 2, 3, 8]); left > 0; left--) {
    const field = pick(random, candidates);
    const overlapping = candidates.filter(({ bits }) => bits.some((bit) => field.bits.includes(bit)));
    add(field);
    for (const related of [field.guard?.field, field.scaleBy, pick(random, overlapping)]) if (random(2)) add(related);
  }
  return chosen;
}

function operation(type: Operation['type'], instance: Instance, text: string, rest: Partial<Operation>): Operation {
  const { fields = [] } = rest;
  const bits = fields.flatMap(({ parts }) => parts.flat());
  const registers = registersOf(instance.chip.map, bits);
  return { type, instance, text: `${instance.name} ${type} ${text}`, fields, assigned: new Map(), registers, ...rest };
}

function read(instance: Instance, random: Random): Operation {
  const { device, chip } = instance;
  const fields = someFields(chip.map, random, isReadable);
  const names = fields.map(({ name }) => name);
  const isProperty = names.length === 1 && random(3) > 0;
  return operation('read', instance, names.join(), {
    fields,
    sync: () => (isProperty ? { [names[0]]: device[names[0]] } : device.readFields(...names)),
    async: () => device.readFieldsAsync(...names),
  });
}

function write(instance: Instance, random: Random, fields: Field[]): Operation {
  const { device, chip } = instance;
  const raws = new Map<Field, number>();
  for (const field of fields) {
    // Guards wait for 1, so a small field gets it often.
    const isOne = field.kind === 'reset' || (field.bits.length <= 2 && random(3) === 0);
    raws.set(field, isFlag(field) ? 0 : isOne ? 1 : random(2 ** field.bits.length));
  }
  const assigned = new Map<number, number>();
  // The sort is stable: the narrower field wins, and of equal ones the last named.
  for (const field of [...fields].sort((a, b) => b.bits.length - a.bits.length)) {
    field.bits.forEach((bit, i) => assigned.set(bit, (raws.get(field)! >>> i) & 1));
  }
  const after = stateAfter(assigned.size && fields[0].kind === 'reset' ? chip.defaults : chip.state, assigned);
  const values = Object.fromEntries(fields.map((field) => [field.name, valueOf(field, after, raws.get(field))]));
  const isProperty = fields.length === 1 && random(3) > 0;
  return operation('write', instance, JSON.stringify(values), {
    fields,
    assigned,
    sync: () => (isProperty ? Object.assign(device, values) : device.writeFields(values)),
    async: () => device.writeFieldsAsync(values),
  });
}

/** Resets the chip, and may go on to set a field elsewhere. */
function reset(instance: Instance, random: Random): Operation {
  const { map } = instance.chip;
  const field = map.fields.find(({ kind }) => kind === 'reset')!;
  const isElsewhere = ({ bits }: Field) => !registersOf(map, bits).includes(map.bits[field.bits[0]].register);
  const isSimple = ({ kind, guard, scaleBy }: Field) => kind === 'plain' && !guard && !scaleBy;
  const more = someFields(map, random, (other) => isSimple(other) && isElsewhere(other));
  return write(instance, random, [field, ...more.slice(0, random(2))]);
}

function abortedWait(instance: Instance, random: Random): Operation {
  const flags = instance.chip.map.fields.filter(({ kind }) => kind === 'readClears');
  if (flags.length === 0) return read(instance, random);
  const [field, turns] = [pick(random, flags), random(3) && random(30)];
  return operation('wait', instance, `${field.name}, aborted after ${turns} turns`, {
    fields: [field],
    async async() {
      const controller = new AbortController();
      const wait = instance.device.waitFor(field.name, () => true, { signal: controller.signal });
      const abort = () => controller.abort('aborted');
      if (turns === 0) abort();
      else void pause(turns).then(abort);
      return { [field.name]: await wait };
    },
  });
}

/** One register, or a run of bytes that may start before it and end in the next. */
function raw(instance: Instance, random: Random): Operation {
  const { device, chip } = instance;
  const { map } = chip;
  const home = pick(random, map.registers);
  let [address, length] = [home.address, home.width];
  const unit = map.addressing === 'byte' ? 1 : map.registerWidth;
  if (unit && random(2)) {
    const [before, after] = [random(2), random(2)];
    const longer = chip.bytesAt(home.page, address - before, length + unit * (before + after));
    const isSafe = longer.every(({ register }) =>
      (register?.bits ?? []).every((bit) => !['reset', 'readClears'].includes(map.bits[bit].kind)),
    );
    // Where an address names a register, only a call that starts at an undeclared one may run on.
    if (isSafe && (map.addressing === 'byte' || !longer[0].register))
      [address, length] = [address - before, longer.length];
  }
  const bytes = chip.bytesAt(home.page, address, length);
  const registers = [...new Set(bytes.flatMap(({ register }) => register ?? []))];
  const place = placeOf({ ...home, address });
  const where = `${hexOf([address])} of page ${home.page}`;
  if (random(3) === 0) {
    return operation('raw read', instance, `${length} at ${where}`, {
      registers,
      sync: () => device.readRegister(place, length),
      async: () => device.readRegisterAsync(place, length),
    });
  }
  const data = Uint8Array.from(bytes, () => random(256));
  const assigned = new Map<number, number>();
  bytes.forEach(({ register, byte }, i) => {
    for (const bit of register?.bits.filter((index) => map.bits[index].byte === byte) ?? []) {
      const { kind, shift } = map.bits[bit];
      const level = (data[i] >> shift) & 1;
      if (kind === (level ? 'oneClears' : 'zeroClears')) assigned.set(bit, 0);
      else if (['plain', 'writeOnly', 'trigger', 'reset'].includes(kind)) assigned.set(bit, level);
    }
  });
  return operation('raw write', instance, `${hexOf(data)} at ${where}`, {
    registers,
    assigned,
    sync: () => device.writeRegister(place, data),
    async: () => device.writeRegisterAsync(place, data),
  });
}

function selectPage(instance: Instance, random: Random): Operation {
  const page = [random(4)];
  return operation('select', instance, `page ${page}`, {
    sync: () => instance.device.writeRegister(PAGE_REGISTER, page),
    async: () => instance.device.writeRegisterAsync(PAGE_REGISTER, page),
  });
}

function selectChannels(instance: Instance, random: Random, { muxes, bus }: Board): Operation {
  const { mux, gate } = pick(random, muxes);
  // Beside a second switch, to connect a chip by hand is the user's own collision.
  const occupied = CHANNELS.reduce((mask, channel) => mask | (1 << channel), 0);
  const channels = random(256) & (bus.switches.length > 1 ? ~occupied : 0xff);
  const isRaw = random(2);
  return operation('select', instance, `channels ${hexOf([channels])} of ${hexOf([gate.address])}`, {
    sync: () => (isRaw ? mux.writeRegister(0, [channels]) : (mux.channels = channels)),
    async: () => (isRaw ? mux.writeRegisterAsync(0, [channels]) : mux.writeFieldsAsync({ channels })),
  });
}

export function randomOperation(board: Board, random: Random, has: (feature: Feature) => boolean): Operation {
  const instance = pick(random, board.instances);
  const roll = random(40);
  if (roll < 2 && has('resets')) return reset(instance, random);
  if (roll === 2) return operation('invalidate', instance, '', { sync: () => instance.device.invalidateCache() });
  if (roll === 3 && has('pages') && has('raw')) return selectPage(instance, random);
  if (roll >= 4 && roll < 6 && has('switch')) return selectChannels(instance, random, board);
  if (roll >= 6 && roll < 11 && has('raw')) return raw(instance, random);
  if (roll >= 11 && roll < 14 && has('aborts')) return abortedWait(instance, random);
  return random(2) ? read(instance, random) : write(instance, random, someFields(board.map, random, isWritable));
}
