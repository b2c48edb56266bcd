// Random calls of the public API, each with what it asks of the chip. A call takes its device, so it can be replayed.
import { hexOf } from '../../support/bytes';
import { pick, type Random } from '../random-map';
import { levelOf } from './chip';
import { handleOf } from './declare';
import { bitsOf, POINTER, range, type Field, type Has, type Place, type Sheet } from './sheet';

export interface Call {
  text: string;
  /** All that it may touch. */
  places: Place[];
  /** The fields whose values it gives, by name. */
  reads?: Field[];
  /** The level that it asks for each bit. */
  assigned?: Map<number, number>;
  /** The field that it may set for a while, and must then put back. */
  freezes?: Field;
  /** What it puts into a FIFO. A command puts in one 0. */
  gives?: number[];
  /** How many bytes it takes from a FIFO. */
  takes?: number;
  isWait?: boolean;
  sync?(device: any): unknown;
  async(device: any): Promise<unknown>;
}

const rawOf = (bits: number[], state: number[]) => bits.reduce((raw, bit, i) => raw + levelOf(state, bit) * 2 ** i, 0);

/** What a user sees of a field when the chip holds some bytes. */
export function valueOf({ shape, bits }: Field, state: number[]): unknown {
  if (shape === 'number') return rawOf(bits, state);
  if (shape === 'boolean') return rawOf(bits, state) === 1;
  const bytes = range(bits.length / 8).map((i) => state[bits[8 * i] >> 3]);
  if (shape !== 'struct') return Uint8Array.from(shape === 'counted' ? bytes.slice(1, 1 + bytes[0]) : bytes);
  return Object.fromEntries(range(bytes.length / 2).map((i) => [`w${i}`, 256 * bytes[2 * i] + bytes[2 * i + 1]]));
}

/** A value as text, with bytes in hex. */
export const show = (value: unknown) =>
  JSON.stringify(value, (_, part) => (ArrayBuffer.isView(part) ? hexOf(part as Uint8Array) : part));

/** The object and the key by which a property or a list's element is reached. */
function propertyOf(device: any, { name }: Field): [any, string] {
  const [list, index] = name.split(/[[\]]/);
  return index ? [device[list], index] : [device, name];
}

function read(sheet: Sheet, fields: Field[], random: Random): Call {
  const [first] = fields;
  const list = first.repeat && random(2) ? first.name.replace('[0]', '') : undefined;
  if (list) fields = sheet.fields.filter(({ name }) => name.startsWith(`${list}[`));
  const names = fields.map(({ name }) => name);
  return {
    text: `read ${names.join()}`,
    places: fields.map(({ place }) => place),
    reads: fields,
    sync(device) {
      if (list) return Object.fromEntries([...device[list]].map((value, i) => [names[i], value]));
      return names.length > 1
        ? device.readFields(...names)
        : { [first.name]: Reflect.get(...propertyOf(device, first)) };
    },
    async: (device) => device.readFieldsAsync(...names),
  };
}

function write(sheet: Sheet, fields: Field[], random: Random): Call {
  // All values come from one image of the chip, so fields that overlap agree.
  const image = sheet.defaults.map(() => random(256));
  const assigned = new Map<number, number>();
  for (const { shape, access, place, bits } of fields) {
    const first = place.bytes[0];
    if (access === 'acknowledge') image[first] &= 0x7f;
    if (shape === 'counted') image[first] %= place.bytes.length;
    const sent = shape === 'counted' ? bits.slice(0, 8 + 8 * image[first]) : bits;
    for (const bit of sent) assigned.set(bit, levelOf(image, bit));
  }
  const values = Object.fromEntries(fields.map((field) => [field.name, valueOf(field, image)]));
  const freezes = fields.find(({ frozenBy }) => frozenBy)?.frozenBy;
  return {
    text: `write ${show(values)}`,
    places: [...fields, ...(freezes ? [freezes] : [])].map(({ place }) => place),
    assigned,
    freezes,
    sync(device) {
      if (fields.length > 1) device.writeFields(values);
      else Reflect.set(...propertyOf(device, fields[0]), values[fields[0].name]);
    },
    async: (device) => device.writeFieldsAsync(values),
  };
}

function wait(field: Field): Call {
  return {
    text: `wait for the third poll of ${field.name}`,
    places: [field.place],
    reads: [field],
    isWait: true,
    async async(device) {
      let polls = 0;
      return { [field.name]: await device.waitFor(field.name, () => ++polls === 3, { intervalMs: 2 }) };
    },
  };
}

function useFifo(sheet: Sheet, { name, place }: Field, random: Random): Call {
  const size = place.bytes.length;
  const isUncut = sheet.maxTransfer && ['whole', 'pec'].includes(place.protocol.checksum);
  const count = 1 + random(isUncut ? 2 : 5);
  if (random(3) === 0) {
    const gives = range(count * size).map(() => random(256));
    const [sync, async] = ['write', 'writeAsync'].map((method) => (device: any) => device[name][method](gives));
    return { text: `put ${hexOf(gives)} into ${name}`, places: [place], gives, sync, async };
  }
  const [method, amount] = size > 1 && random(2) ? ['readRecords', count] : ['read', count * size];
  const [sync, async] = [method, `${method}Async`].map((form) => (device: any) => device[name][form](amount));
  return { text: `${name}.${method}(${amount})`, places: [place], takes: count * size, sync, async };
}

const rawWrite = (place: unknown, data: number[]) => ({
  sync: (device: any) => device.writeRegister(place, data),
  async: (device: any) => device.writeRegisterAsync(place, data),
});

function command(sheet: Sheet, { name, place }: Field, isRaw: boolean): Call {
  const call = { places: place.resets ? [place, ...sheet.places] : [place], gives: [0] };
  const [first, ...rest] = place.opcode ?? [place.address];
  const { header, checksum } = sheet.protocol;
  // A raw write has the chip's own framing and delay, so it can stand in only for a command that has them too.
  const isAlike = !place.own.writeDelayMs && (!place.opcode || header === POINTER) && checksum === 'none';
  if (isRaw && isAlike) return { ...call, text: `send ${name} raw`, ...rawWrite(first, rest) };
  return { ...call, text: `call ${name}`, async: (device) => device[name]() };
}

function overwrite(sheet: Sheet, place: Place, random: Random): Call {
  const image = sheet.defaults.map(() => random(256));
  const data = place.bytes.map((at) => image[at]);
  const assigned = new Map(bitsOf(place.bytes).map((bit) => [bit, levelOf(image, bit)]));
  const text = `write ${hexOf(data)} raw at ${hexOf([place.address])}`;
  return { text, places: [place], assigned, ...rawWrite(handleOf(sheet, place), data) };
}

export function randomCall(sheet: Sheet, random: Random, has: Has): Call {
  const { kind } = pick(random, sheet.places);
  const field = pick(
    random,
    sheet.fields.filter(({ place }) => place.kind === kind),
  );
  const isRaw = has('raw') && random(3) === 0;
  if (kind === 'fifo') return useFifo(sheet, field, random);
  if (kind === 'command') return command(sheet, field, isRaw);
  if (kind === 'setting' && isRaw) return overwrite(sheet, field.place, random);

  const isRead = field.access === 'read' || (field.access === 'both' && random(2) === 0);
  if (isRead && has('beside') && kind !== 'count' && random(3) === 0) return wait(field);
  const fits = ({ bits, access }: Field) => bits.length > 0 && access !== (isRead ? 'write' : 'read');
  const others = range(pick(random, [0, 0, 1, 4])).map(() => pick(random, sheet.fields));
  if (field.frozenBy && random(2)) others.push(field.frozenBy);
  const fields = [...new Set(others)].filter((other) => other !== field && fits(other));
  fields.splice(random(fields.length + 1), 0, field);
  return (isRead ? read : write)(sheet, fields, random);
}
