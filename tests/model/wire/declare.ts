// Writes a random datasheet as a driver class, as a user would.
import * as chipreg from 'chipreg';
import { define } from '../../support/rig';
import type { Random } from '../random-map';
import { sumOf } from './chip';
import { patternOf } from './framing';
import { POINTER, range, WIDE_POINTER, type Field, type Place, type Protocol, type Sheet } from './sheet';

const { Bit, Bits, Block, Command, crc8, Fifo, register } = chipreg;

const CHECKSUMS = {
  none: false,
  words: crc8({ polynomial: 0x31, initial: 0xff, every: 2 }),
  whole: crc8({ polynomial: 0x31, initial: 0xff }),
  pec: chipreg.smbusPec,
};

const SUMMED = {
  decode(bytes: Uint8Array): Uint8Array {
    if (sumOf(bytes.subarray(0, -1)) !== bytes.at(-1)) throw new chipreg.ChecksumError('The sum is wrong.');
    return bytes.slice();
  },
};

function optionsOf(sheet: Sheet, { header, checksum, dummyBytes, readDelayMs, writeDelayMs }: Partial<Protocol>): any {
  const framing = {
    ...(header && { header: { read: patternOf(sheet, header, 'read'), write: patternOf(sheet, header, 'write') } }),
    ...(sheet.wire === 'spi' && dummyBytes !== undefined && { dummyBytes }),
  };
  const delayMs = { ...(readDelayMs && { read: readDelayMs }), ...(writeDelayMs && { write: writeDelayMs }) };
  return {
    ...(Object.keys(framing).length > 0 && { [sheet.wire]: framing }),
    ...(Object.keys(delayMs).length > 0 && { delayMs }),
    ...(checksum && { checksum: CHECKSUMS[checksum] }),
  };
}

/** The options of `@Chip`, with those keys of its protocol that are given. */
function chipOptionsOf(sheet: Sheet, { header, checksum, ...rest }: Partial<Protocol>): any {
  const isPointer = header === POINTER || header === WIDE_POINTER;
  const options = optionsOf(sheet, {
    ...rest,
    ...(!isPointer && { header }),
    ...(checksum !== 'none' && { checksum }),
  });
  if (sheet.isPipelined) options.spi = { ...options.spi, pipelined: true };
  const { addressing, burstWrites, maxTransfer, writePage, busyMs } = sheet;
  const addressWidth = sheet.protocol.header === WIDE_POINTER ? 2 : 1;
  return { ...options, addressing, addressWidth, burstWrites, maxTransfer, writePage, busyMs };
}

/** A handle with all of a place's options, but only some keys of its protocol. */
export function handleOf(sheet: Sheet, place: Place, own = place.own): any {
  const { kind, address, bytes, isLittle, isCached } = place;
  const isNumber = sheet.fields.some(
    (field) => field.place === place && ['number', 'boolean'].includes(field.shape) && !field.window,
  );
  const inOrder = isLittle ? [...bytes].reverse() : bytes;
  return register(address, {
    ...optionsOf(sheet, own),
    ...(isNumber && { width: bytes.length, byteOrder: isLittle ? 'little' : 'big' }),
    ...(isCached && { cache: true }),
    ...(kind === 'port' && { reset: inOrder.reduce((value, at) => 256 * value + sheet.defaults[at], 0) }),
  });
}

/** Of a block's protocol, an overlay states only the header again. */
function windowOf(sheet: Sheet, { place, window, lsb, bits }: Field): any {
  const { offset, width } = window!;
  const { header } = place.own;
  const isBare = !header && lsb + bits.length === 8 * width && width < place.bytes.length;
  return isBare ? place.address + offset : register(place.address + offset, { width, ...optionsOf(sheet, { header }) });
}

function placementOf({ place, shape, bits, lsb }: Field, handle: any): unknown {
  const { address, bytes, kind, opcode, own } = place;
  const words = Object.fromEntries(range(bytes.length >> 1).map((i) => [`w${i}`, 'u16' as const]));
  const record = { length: bytes.length, decode: (entry: Uint8Array) => [...entry] };
  switch (shape) {
    case 'number':
      return Bits(handle, lsb, lsb + bits.length - 1);
    case 'boolean':
      return Bit(handle, lsb);
    case 'bytes':
      return kind === 'summed' ? Block(handle, bytes.length, SUMMED) : Block(handle, bytes.length);
    case 'struct':
      return Block(handle, chipreg.struct(words));
    case 'counted':
      return Block(handle, chipreg.counted(bytes.length - 1));
    case 'fifo':
      return bytes.length > 1 ? Fifo(handle, { record }) : Fifo(handle);
    case 'command':
      return Command((opcode ?? address) as any, own.writeDelayMs ? { delayMs: own.writeDelayMs } : {});
  }
}

function decoratorsOf(field: Field, handle: any): unknown[] {
  const { place, access, repeat, frozenBy } = field;
  return [
    placementOf(field, handle),
    repeat && chipreg.Repeat(repeat.count, repeat.stride as any),
    place.kind === 'count' && chipreg.ClearOnRead,
    access === 'read' && place.kind !== 'clock' && chipreg.ReadOnly,
    access === 'write' && chipreg.WriteOnly,
    access === 'acknowledge' && chipreg.WriteZeroToClear,
    field.isOverlay && chipreg.Overlay,
    place.resets && chipreg.ResetsChip,
    frozenBy && (chipreg.FrozenBy as any)(frozenBy.name, true),
  ].filter(Boolean);
}

/** Deals the keys of a protocol out to a class and its subclass. */
function deal(protocol: Partial<Protocol>, random: Random): Partial<Protocol>[] {
  const hands: Partial<Protocol>[] = [{}, {}];
  // The header and the checksum stay with the base, whose own layout must hold without the rest.
  for (const [key, value] of Object.entries(protocol)) {
    const hand = key === 'header' || key === 'checksum' ? 0 : random(2);
    // The base may be for a sibling chip, whose number the subclass corrects.
    if (hand === 1 && value && random(3) === 0) hands[0][key] = Number(value) + 1;
    hands[hand][key] = value;
  }
  return hands;
}

/** The driver. With `random`, it is a subclass that declares some places again, and adds keys to their protocols. */
export function declareDriver(sheet: Sheet, random?: Random): any {
  const declared = sheet.fields.filter(({ name, repeat }) => repeat || !name.includes('['));
  const classOf = (fields: Field[], chip: Partial<Protocol>, refer: (place: Place) => any, base?: any) => {
    const entries = fields.map((field) => {
      const handle = field.window ? windowOf(sheet, field) : refer(field.place);
      return [field.name.replace('[0]', ''), decoratorsOf(field, handle)];
    });
    return define(Object.fromEntries(entries), chipOptionsOf(sheet, chip), base);
  };
  if (!random) return classOf(declared, sheet.protocol, (place) => handleOf(sheet, place));
  const again = new Map(sheet.places.filter(() => random(2)).map((place) => [place, deal(place.own, random)]));
  const [first, second] = deal(sheet.protocol, random);
  const base = classOf(declared, first, (place) => handleOf(sheet, place, again.get(place)?.[0]));
  const overridden = declared.filter(({ place }) => again.has(place));
  const refer = (place: Place) => {
    // At an address that two places share, only the header says which is meant.
    const isShared = sheet.fields.some((field) => field.place === place && field.isOverlay && !field.window);
    const own = { ...again.get(place)![1], ...(isShared && { header: place.own.header }) };
    const isBare = !place.isCached && !Object.values(own).some((value) => value !== undefined);
    return isBare ? place.address : handleOf(sheet, place, own);
  };
  return classOf(overridden, second, refer, base);
}
