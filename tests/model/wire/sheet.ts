// Random datasheets as plain data. A chip's bytes are numbered from 0, and bit `b` of byte `n` is bit 8n + b.
import { pick, type Random } from '../random-map';

/** What a run may have. Each takes a random part. */
// prettier-ignore
export const FEATURES = [
  'spi', 'headers', 'ownHeaders', 'checksums', 'delays', 'writeCycle', 'pipelined', 'maxTransfer', 'blocks', 'lists',
  'fifos', 'counts', 'counted', 'commands', 'ports', 'clocks', 'overlays', 'cache', 'inheritance', 'raw', 'faults',
  'flips', 'retry', 'queued', 'beside', 'switch', 'recordedOutside',
] as const;
export type Feature = (typeof FEATURES)[number];
export type Has = (feature: Feature) => boolean;

export interface Protocol {
  /** A pattern as in the manual, in which `r` is 1 for a read on SPI, and otherwise 0. */
  header: string;
  /** A CRC after each two bytes, or after the register; or SMBus's over the transaction. */
  checksum: 'none' | 'words' | 'whole' | 'pec';
  dummyBytes: number;
  readDelayMs: number;
  writeDelayMs: number;
}

/**
 * Something that has an address. A `result` is read-only and changes between calls; a `summed` one ends in a sum that
 * its codec checks. A `count` is cleared by reading. A `port` is written as a latch and read as something else. A `clock`
 * ticks with each frame unless it is stopped.
 */
export interface Place {
  kind: 'setting' | 'result' | 'summed' | 'count' | 'counted' | 'port' | 'clock' | 'fifo' | 'command';
  address: number;
  /** The chip's bytes in wire order. For a FIFO, as many as a record has. */
  bytes: number[];
  /** What a read gives, which differs only for a port. */
  readBytes: number[];
  /** Where its protocol differs from the chip's. */
  own: Partial<Protocol>;
  protocol: Protocol;
  isLittle: boolean;
  isCached: boolean;
  /** Of a command: whether it resets the chip, and its bytes if it has no header. */
  resets?: boolean;
  opcode?: number[];
}

export interface Field {
  /** That of a list's element is `name[i]`. */
  name: string;
  place: Place;
  shape: 'number' | 'boolean' | 'bytes' | 'struct' | 'counted' | 'fifo' | 'command';
  access: 'both' | 'read' | 'write' | 'acknowledge';
  /** Lowest first; of a block, byte after byte. */
  bits: number[];
  lsb: number;
  /** Some bytes of a block, as a register of their own. */
  window?: { offset: number; width: number };
  isOverlay?: boolean;
  /** On a list's first element. */
  repeat?: { count: number; stride: number | { bits: number } };
  frozenBy?: Field;
}

export interface Sheet {
  wire: 'i2c' | 'spi';
  addressing: 'byte' | 'register';
  protocol: Protocol;
  isPipelined: boolean;
  burstWrites: boolean;
  maxTransfer?: number;
  writePage?: number;
  busyMs?: number;
  places: Place[];
  fields: Field[];
  defaults: number[];
}

export const CHIP_ADDRESS = 0x45;
export const SWITCH = { address: 0x70, channel: 2 };
export const POINTER = 'r0aaaaaa';
export const WIDE_POINTER = 'r0000000 00aaaaaa';
const HEADERS = [WIDE_POINTER, 'r0011ddd aaaaaaaa', 'r010nnnn aaaaaaaa', 'r0000010 aaaaaaae'];

export function range(length: number, first = 0): number[] {
  const numbers: number[] = [];
  for (let i = 0; i < length; i++) numbers.push(first + i);
  return numbers;
}
export const bitsOf = (bytes: number[]) => bytes.flatMap((byte) => range(8, 8 * byte));
/** Lowest first. */
export const bitsOfNumber = (bytes: number[], isLittle: boolean) => bitsOf(isLittle ? bytes : [...bytes].reverse());

class Author {
  readonly sheet: Sheet;
  private nextAddress = 1;

  constructor(
    private readonly random: Random,
    private readonly has: Has,
  ) {
    const wire = has('spi') ? 'spi' : 'i2c';
    const addressing = random(2) ? 'byte' : 'register';
    this.sheet = {
      wire,
      addressing,
      protocol: {
        header: has('headers') ? pick(random, HEADERS) : POINTER,
        checksum: random(4) ? this.someChecksum() : 'none',
        dummyBytes: wire === 'spi' ? random(2) : 0,
        readDelayMs: 0,
        writeDelayMs: has('delays') && random(4) === 0 ? 2 : 0,
      },
      isPipelined: wire === 'spi' && has('pipelined'),
      burstWrites: addressing === 'byte' && random(2) === 0,
      maxTransfer: has('maxTransfer') && addressing === 'byte' ? 4 : undefined,
      writePage: has('writeCycle') && !has('checksums') && addressing === 'byte' ? 8 : undefined,
      busyMs: has('writeCycle') ? 5 : undefined,
      places: [],
      fields: [],
      defaults: [],
    };
  }

  register(kind: 'setting' | 'result'): void {
    const place = this.place(kind, 1 + this.random(3));
    for (let lsb = 0; lsb < 8 * place.bytes.length; lsb += this.random(3)) {
      lsb += this.number(place, lsb, pick(this.random, [1, 3, 8, 12])).bits.length;
    }
  }

  block(): void {
    const { random, sheet } = this;
    const place = this.place(pick(random, ['setting', 'setting', 'result', 'summed']), 2 + random(5));
    const { length } = place.bytes;
    this.field(place, place.kind !== 'summed' && length % 2 === 0 && random(2) ? 'struct' : 'bytes');
    if (!this.has('overlays') || place.kind === 'summed') return;
    const isCut = sheet.addressing === 'byte';
    if (isCut && this.has('ownHeaders') && random(2)) {
      // A register that only its header tells from a byte of the block.
      const other = this.place('setting', 1, { header: this.ownHeader() }, place.address + 1 + random(length - 1));
      this.number(other, 0, 8 * other.bytes.length).isOverlay = true;
      return;
    }
    const unit = { none: isCut ? 1 : length, words: isCut ? 2 : length, whole: length, pec: length };
    // The manual lets a read-only overlay on a part of what one checksum covers go unchecked, so none is made.
    // Nor is a writable one under the chip's checksum, which takes the overlay for a register of its own.
    const mayWiden = place.kind === 'setting' && (place.own.checksum ?? place.protocol.checksum === 'none');
    const width = isCut && mayWiden && random(2) ? 1 : unit[place.protocol.checksum];
    const offset = width * random(length / width);
    const lsb = random(2) * 3;
    const bits = bitsOfNumber(place.bytes.slice(offset, offset + width), false).slice(lsb);
    this.field(place, 'number', { bits, lsb, window: { offset, width }, isOverlay: true });
  }

  list(): void {
    const { random, sheet } = this;
    const first = this.place(pick(random, ['setting', 'result']), 1 + random(2));
    const [name, count, isBlock] = [`f${sheet.fields.length}`, 2 + random(2), random(3) === 0];
    const element = (place: Place) => (isBlock ? this.field(place, 'bytes') : this.number(place, 1, 6));
    const stride = random(3) ? this.nextAddress - first.address : { bits: 2 };
    const elements = range(count).map((i) => {
      if (typeof stride !== 'number') return this.number(first, 2 * i, 2);
      if (i === 0) return element(first);
      const { kind, bytes, own, isLittle, isCached } = first;
      return element(Object.assign(this.place(kind, bytes.length, own), { isLittle, isCached }));
    });
    elements.forEach((field, i) => (field.name = `${name}[${i}]`));
    elements[0].repeat = { count, stride };
  }

  fifo(): void {
    this.field(this.place('fifo', 1 + this.random(2)), 'fifo', { bits: [] });
  }

  count(): void {
    const place = this.place('count', 1 + this.random(2));
    this.number(place, 0, 8 * place.bytes.length);
  }

  counted(): void {
    const own = this.ownProtocol();
    if ((own.checksum ?? this.sheet.protocol.checksum) === 'words') own.checksum = 'whole';
    this.field(this.place('counted', 8, own), 'counted');
  }

  port(): void {
    const place = this.place('port', 1);
    place.readBytes = this.allocate(place.bytes.length);
    this.number(place, this.random(6), 2).access = 'write';
    const bits = bitsOfNumber(place.readBytes, place.isLittle);
    this.field(place, 'number', { bits, access: 'read', isOverlay: true });
  }

  clock(): void {
    const frozenBy = Object.assign(this.number(this.place('setting', 1), 5, 1), { shape: 'boolean' });
    const place = this.place('clock', 3, { checksum: 'none' });
    this.field(place, 'bytes', { access: 'read' });
    const flag = { bits: [8 * place.bytes[0] + 7], lsb: 7, window: { offset: 0, width: 1 } };
    this.field(place, 'boolean', { ...flag, access: 'acknowledge', isOverlay: true, frozenBy });
  }

  command(): void {
    const { random, sheet } = this;
    const place = this.place('command', 0, this.has('delays') && random(2) ? { writeDelayMs: 50 } : {});
    place.resets = random(2) === 0;
    if (random(2)) place.opcode = [0x60 + sheet.places.length, ...range(random(2), 0xb6)];
    this.field(place, 'command');
  }

  get isFull(): boolean {
    return this.nextAddress > 48 || this.sheet.places.length > 11;
  }

  private someChecksum(): Protocol['checksum'] {
    if (!this.has('checksums')) return 'none';
    return pick(this.random, ['none', 'words', 'whole', this.has('spi') ? 'words' : 'pec']);
  }

  private ownHeader(): string {
    return `r10${this.sheet.places.length.toString(2).padStart(5, '0')} aaaaaaaa`;
  }

  private ownProtocol(): Partial<Protocol> {
    const { random, has } = this;
    return {
      ...(has('ownHeaders') && random(2) && { header: this.ownHeader() }),
      ...(has('checksums') && random(3) === 0 && { checksum: this.someChecksum() }),
      ...(has('spi') && random(3) === 0 && { dummyBytes: random(3) }),
      ...(has('delays') && random(4) === 0 && { readDelayMs: 3 }),
      ...(has('delays') && random(4) === 0 && { writeDelayMs: 4 }),
    };
  }

  private allocate(length: number): number[] {
    return range(length).map(() => this.sheet.defaults.push(this.random(256)) - 1);
  }

  private place(kind: Place['kind'], length: number, own = this.ownProtocol(), at?: number): Place {
    const { sheet, random } = this;
    const protocol = { ...sheet.protocol, ...own };
    if (protocol.checksum === 'words') length += length % 2;
    else if (protocol.checksum !== 'none') length = Math.min(length, sheet.maxTransfer ?? length);
    const bytes = this.allocate(length);
    const [isLittle, isCached] = [random(3) === 0, kind === 'setting' && this.has('cache') && random(3) > 0];
    const place = { kind, address: at ?? this.nextAddress, bytes, readBytes: bytes, own, protocol, isLittle, isCached };
    if (at === undefined) this.nextAddress += sheet.addressing === 'byte' && kind !== 'fifo' ? length || 1 : 1;
    sheet.places.push(place);
    return place;
  }

  private field(place: Place, shape: Field['shape'], rest: Partial<Field> = {}): Field {
    const access = ['result', 'summed', 'count'].includes(place.kind) ? 'read' : 'both';
    const name = `f${this.sheet.fields.length}`;
    const field: Field = { name, place, shape, access, bits: bitsOf(place.bytes), lsb: 0, ...rest };
    if (shape === 'bytes' || shape === 'struct') place.isLittle = false;
    this.sheet.fields.push(field);
    return field;
  }

  private number(place: Place, lsb: number, length: number): Field {
    const bits = bitsOfNumber(place.bytes, place.isLittle).slice(lsb, lsb + length);
    return this.field(place, 'number', { bits, lsb });
  }
}

export function randomSheet(random: Random, has: Has): Sheet {
  const author = new Author(random, has);
  const isByBytes = author.sheet.addressing === 'byte';
  const parts = [
    () => author.register('setting'),
    () => author.register(pick(random, ['setting', 'result'])),
    has('blocks') && (() => author.block()),
    has('blocks') && (() => author.block()),
    has('lists') && (() => author.list()),
    has('fifos') && (() => author.fifo()),
    has('counts') && (() => author.count()),
    has('counted') && !isByBytes && (() => author.counted()),
    has('commands') && (() => author.command()),
    has('ports') && (() => author.port()),
    has('clocks') && isByBytes && (() => author.clock()),
  ].filter((part) => part !== false);
  while (parts.length > 0 && !author.isFull) parts.splice(random(parts.length), 1)[0]();
  return author.sheet;
}
