// One chip at the end of a wire. It sees only frames, and notes all that they do to it.
import { BusError } from 'chipreg';
import { hexOf } from '../../support/bytes';
import { pick, type Random } from '../random-map';
import { matchHeader, patternOf, seal, unseal, type Op } from './framing';
import { CHIP_ADDRESS, range, SWITCH, type Place, type Sheet } from './sheet';
import type { Time } from './time';

/** A `late` frame reaches the chip and times out all the same. A `flip` spoils one bit of a reply. */
export type Fault = 'no-ack' | 'timeout' | 'late' | 'flip';

/** What happened during one step of a run. */
export class Diary {
  log: string[] = [];
  /** The chip's bytes at the start, and after each change. */
  states: number[][] = [];
  /** Each bit that a write changed, with its new level. */
  changes: [bit: number, level: number][] = [];
  /** What reads took out of FIFOs and counts, and what writes put into FIFOs. A command puts in one 0. */
  taken = new Map<Place, number[]>();
  given = new Map<Place, number[]>();
  written = new Set<Place>();
  /** The frames that met a fault. */
  faults: { fault: Fault; frame: string; place?: Place; isFinal?: boolean }[] = [];
  /** Traffic that no correct host sends. Kept rather than thrown, since the library would catch it. */
  offences: string[] = [];
}

interface Request {
  place: Place;
  address: number;
  /** The header's bytes, and the length that they announce. */
  header: number[];
  count?: number;
}

const FRAME_MS = 0.25;

export const sumOf = (bytes: Iterable<number>) => [...bytes].reduce((sum, byte) => sum + byte, 0) & 0xff;
export const levelOf = (state: number[], bit: number) => (state[bit >> 3] >> (bit & 7)) & 1;
const append = (lists: Map<Place, number[]>, place: Place, more: number[]) =>
  lists.set(place, [...(lists.get(place) ?? []), ...more]);

export class WireChip {
  state: number[];
  diary = new Diary();
  /** It strikes once some frames have passed. A lasting one then strikes every frame of the step. */
  fault?: { kind: Fault; after: number; lasts: boolean };
  /** When the last write ended, heard or not. */
  lastWriteAt = -Infinity;
  /** What the switch before the chip has selected, if there is one. */
  channels?: number;
  private writeCycleUntil = 0;
  private delayUntil = 0;
  /** A read whose header has come, and whose data a later frame fetches. */
  private pending?: Request & { readyAt: number };
  private pipeline: number[] = [];
  private flipsReply = false;

  constructor(
    readonly sheet: Sheet,
    private readonly random: Random,
    private readonly time: Time,
  ) {
    this.state = [];
    this.reset();
  }

  /** Changes results and raises flags, as time passes between calls, and starts a diary. */
  beginStep(): void {
    const { state, random } = this;
    for (const { kind, readBytes } of this.sheet.places) {
      if (['result', 'summed', 'count', 'port'].includes(kind)) for (const at of readBytes) state[at] = random(256);
      if (kind === 'summed') state[readBytes.at(-1)!] = sumOf(readBytes.slice(0, -1).map((at) => state[at]));
      if (kind === 'clock') state[readBytes[0]] |= 0x80;
    }
    this.diary = new Diary();
    this.remember();
  }

  /** A transaction with the switch, which shares the wire's faults. */
  select([channels]: number[], inLength: number): Uint8Array {
    const [frame, fault] = [`switch ${inLength ? 'R' : hexOf([channels])}`, this.takeFault()];
    const isFailing = fault !== undefined && fault !== 'flip';
    if (!isFailing || fault === 'late') this.channels = channels ?? this.channels;
    this.note(this.time.now, frame, isFailing ? `(${fault})` : '');
    if (isFailing) this.fail(fault, frame);
    return new Uint8Array(inLength).fill(this.channels!);
  }

  /** An I2C transaction, or a selection on SPI. */
  frame(out: number[], inLength: number): Uint8Array {
    const { time, sheet } = this;
    const frame = `${hexOf(out)}${sheet.wire === 'i2c' && inLength ? ` R${inLength}` : ''}`;
    const start = time.now;
    const note = (outcome: string) => this.note(start, frame, outcome);
    if (this.channels !== undefined && this.channels !== 1 << SWITCH.channel)
      this.offend('no channel leads to the chip');
    const isInCycle = start < this.writeCycleUntil;
    if (start < this.delayUntil || (isInCycle && sheet.wire === 'spi')) this.offend('a frame comes during a delay');
    time.now += FRAME_MS;
    this.tick();
    if (isInCycle && sheet.wire === 'i2c') {
      note('(write cycle)');
      throw new BusError('no-ack', 'write cycle');
    }
    const fault = this.takeFault();
    this.flipsReply = fault === 'flip';
    const addressed = (this.match(out, 'write') ?? this.match(out, 'read') ?? this.pending)?.place;
    if (sheet.wire === 'i2c' ? inLength === 0 : out[0] < 0x80) this.lastWriteAt = time.now;
    const isHeard = !fault || fault === 'late' || fault === 'flip';
    const reply = isHeard ? (sheet.wire === 'i2c' ? this.transact(out, inLength) : this.exchange(out)) : [];
    if (fault && fault !== 'flip') {
      this.pending = undefined;
      note(`(${fault})`);
      this.fail(fault, frame, addressed);
    }
    const received = Uint8Array.from(range(inLength), (i) => reply[i] ?? 0xff);
    note(`${reply.length ? `< ${hexOf(received)}` : ''}${fault && !this.flipsReply ? ' (flip)' : ''}`);
    return received;
  }

  private note(start: number, frame: string, outcome: string): void {
    this.diary.log.push(`${start.toFixed(2).padStart(8)} ms  ${frame} ${outcome}`);
  }

  private fail(fault: Fault, frame: string, place?: Place): never {
    this.diary.faults.push({ fault, frame, place });
    throw new BusError(fault === 'no-ack' ? fault : 'timeout', fault);
  }

  private takeFault(): Fault | undefined {
    if (!this.fault || this.fault.after-- > 0) return undefined;
    if (!this.fault.lasts && this.diary.faults.length > 0) return undefined;
    const { kind } = this.fault;
    return kind === 'no-ack' && this.sheet.wire === 'spi' ? 'timeout' : kind;
  }

  private transact(out: number[], inLength: number): number[] {
    const [writing, reading] = [CHIP_ADDRESS << 1, (CHIP_ADDRESS << 1) | 1];
    if (out.length === 0) return this.fetch(inLength, [reading]);
    const request = this.match(out, 'read');
    const isHeaderAlone = request?.header.length === out.length && request.place.kind !== 'command';
    if (!isHeaderAlone) return inLength > 0 ? this.offend('a read has no known header') : this.write(out, [writing]);
    this.pending = { ...request, readyAt: this.time.now + request.place.protocol.readDelayMs };
    return inLength > 0 ? this.fetch(inLength, [writing, ...out, reading]) : [];
  }

  private exchange(out: number[]): number[] {
    const request = this.match(out, 'read');
    if (!request && out.some(Boolean)) return this.write(out, []);
    const { dummyBytes = 0, readDelayMs = 0 } = (request ?? this.pending)?.place.protocol ?? {};
    const start = (request?.header.length ?? 0) + dummyBytes;
    if (request) this.pending = { ...request, readyAt: this.time.now + (this.sheet.isPipelined ? 0 : readDelayMs) };
    if (request?.header.length === out.length && readDelayMs > 0) return [];
    let reply = this.fetch(out.length - start, []);
    if (this.sheet.isPipelined) [reply, this.pipeline] = [this.pipeline, reply];
    return [...Array(start).fill(0xff), ...reply];
  }

  private match(out: number[], op: Op): Request | undefined {
    for (const place of this.sheet.places.filter(({ opcode }) => !opcode)) {
      const found = matchHeader(patternOf(this.sheet, place.protocol.header, op), out);
      if (found && this.covers(place, found.address)) return { ...found, place, header: out.slice(0, found.size) };
    }
    return undefined;
  }

  private covers({ address, bytes, kind }: Place, at: number): boolean {
    const isRun = this.sheet.addressing === 'byte' && kind !== 'fifo';
    return at === address || (isRun && at > address && at < address + bytes.length);
  }

  /** The place and the offset of each data byte. Where addresses name bytes, the pointer runs on into the next place. */
  private reach({ place, address, count }: Request, length: number, op: Op): [Place, number][] {
    const { places, addressing, maxTransfer = Infinity, writePage, burstWrites } = this.sheet;
    const { checksum } = place.protocol;
    if (length > maxTransfer) this.offend('a transfer is over maxTransfer');
    if (length !== (count ?? length)) this.offend('a header has the wrong count');
    if (checksum === 'words' && (length % 2 || (address - place.address) % 2)) this.offend('a word is cut');
    if (place.kind === 'fifo') return length % place.bytes.length ? this.offend('a record is cut') : [];
    const isWhole = place.kind === 'counted' || (address === place.address && length === place.bytes.length);
    if (!isWhole && (addressing === 'register' || checksum === 'whole' || checksum === 'pec'))
      return this.offend('a register that must go whole does not');
    if (op === 'write' && writePage && (address % writePage) + length > writePage) this.offend('a write wraps');
    if (addressing === 'register') return range(Math.min(length, place.bytes.length)).map((i) => [place, i]);
    const isAlike = (other: Place) => other.bytes.length > 0 && isSameProtocol(other, place) && other.kind !== 'fifo';
    return range(length, address).flatMap((at): [Place, number][] => {
      const home = places.find((other) => this.covers(other, at) && isAlike(other));
      if (home !== place && op === 'write' && !burstWrites) return this.offend('a burst needs its option');
      return home ? [[home, at - home.address]] : this.offend('a burst runs into something else');
    });
  }

  private fetch(wireLength: number, before: number[]): number[] {
    const { pending: request, state, diary, random } = this;
    this.pending = undefined;
    if (!request) return this.offend('a read has no known header');
    if (this.time.now - FRAME_MS < request.readyAt && request.place.protocol.readDelayMs && !this.sheet.isPipelined)
      this.offend('a read does not wait for its data');
    const { place } = request;
    const { protocol } = place;
    // The host learns a counted block's length from its first byte, which it may read alone.
    const isCountAlone = place.kind === 'counted' && wireLength === 1;
    const length = isCountAlone ? 1 : unseal(protocol, range(wireLength)).length;
    const reached = this.reach(request, length, 'read');
    let data = reached.map(([home, offset]) => state[home.readBytes[offset]]);
    if (place.kind === 'counted') data = place.bytes.slice(0, 1 + state[place.bytes[0]]).map((at) => state[at]);
    if (place.kind === 'fifo') append(diary.taken, place, (data = range(length).map(() => random(256))));
    const counts = reached.filter(([home]) => home.kind === 'count');
    for (const [home, offset] of counts) append(diary.taken, home, state.splice(home.bytes[offset], 1, 0));
    const reply = [...seal(protocol, data, before)];
    if (place.kind !== 'counted' && reply.length !== wireLength) this.offend('a read leaves out its checksum');
    if (!this.flipsReply) return reply;

    // A flip waits for a reply in which the host can notice it.
    const isGuarded = (i: number) =>
      protocol.checksum !== 'none' || reached[i]?.[0].kind === 'summed' || (place.kind === 'counted' && i === 0);
    const guarded = range(Math.min(wireLength, reply.length)).filter(isGuarded);
    // Without a checksum over it, two flips in one value can cancel out.
    const mayCancel = diary.faults.length > 0 && (protocol.checksum === 'none' || place.kind === 'counted');
    if (guarded.length === 0 || mayCancel) return reply;
    reply[pick(random, guarded)] ^= 1 << random(isCountAlone ? 4 : 8);
    this.flipsReply = false;
    // No repeat is promised after bytes are used up, a codec's own check, or a count that the block has no room for.
    const isFinal =
      place.kind === 'fifo' ||
      counts.length > 0 ||
      (protocol.checksum === 'none' && place.kind !== 'counted') ||
      (isCountAlone && reply[0] >= place.bytes.length);
    diary.faults.push({ fault: 'flip', frame: hexOf(request.header), place, isFinal });
    return reply;
  }

  private write(out: number[], before: number[]): number[] {
    const { sheet, state, diary, time } = this;
    const command = sheet.places.find(({ opcode }) => opcode?.every((byte, i) => out[i] === byte));
    const request = command ? { place: command, address: 0, header: command.opcode! } : this.match(out, 'write');
    if (!request) return this.offend('a write has no known header');
    const { place, header } = request;
    const body = out.slice(header.length);
    const data = place.kind === 'command' ? [] : unseal(place.protocol, body);
    if (hexOf(seal(place.protocol, data, [...before, ...header])) !== hexOf(body))
      return this.offend('a write has a wrong checksum, or none');
    this.delayUntil = time.now + place.protocol.writeDelayMs;
    diary.written.add(place);
    if (place.kind === 'command') {
      append(diary.given, place, [0]);
      if (place.resets) this.reset();
      return [];
    }
    if (sheet.busyMs) this.writeCycleUntil = time.now + pick(this.random, [0.4, 3, sheet.busyMs - 1]);
    if (place.kind === 'fifo') append(diary.given, place, data);
    if (place.kind === 'counted' && data[0] !== data.length - 1) this.offend('a block has the wrong count');
    this.reach(request, data.length, 'write').forEach(([home, offset], i) => {
      const at = home.bytes[offset];
      // The clock's flag is cleared by 0, and never set by the host.
      const byte = home.kind === 'clock' && offset === 0 ? data[i] & (state[at] | 0x7f) : data[i];
      for (const shift of range(8)) {
        if (((byte ^ state[at]) >> shift) & 1) diary.changes.push([8 * at + shift, (byte >> shift) & 1]);
      }
      state[at] = byte;
      diary.written.add(home);
    });
    this.remember();
    return [];
  }

  private tick(): void {
    const { place, frozenBy } = this.sheet.fields.find((field) => field.frozenBy) ?? {};
    if (!place || levelOf(this.state, frozenBy!.bits[0])) return;
    const seconds = this.state[place.bytes[0]];
    this.state[place.bytes[0]] = (seconds & 0x80) | ((seconds + 1) & 0x7f);
    this.remember();
  }

  private reset(): void {
    this.state = [...this.sheet.defaults];
    for (const { kind, bytes } of this.sheet.places) if (kind === 'counted') this.state[bytes[0]] %= bytes.length;
    this.remember();
  }

  private remember(): void {
    this.diary.states.push([...this.state]);
  }

  offend(offence: string): never[] {
    this.diary.offences.push(offence);
    this.diary.log.push(`# ${offence}:`);
    return [];
  }
}

const isSameProtocol = (a: Place, b: Place) => JSON.stringify(a.protocol) === JSON.stringify(b.protocol);
