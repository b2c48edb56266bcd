/** I2C transactions to accesses. A stop and a repeated start are alike to a chip's pointer, so each message counts alone. */
import type { Place } from '../captures/capture';
import type { I2cFrame, I2cMessage, WireByte } from '../captures/frame';
import { operationsOf } from '../bus/protocol/frames';
import { groupOf } from '../bus/protocol/checksums';
import { runsOf } from '../util/group-by';
import { ChipFollower } from './chip-follower';
import type { CommandForm } from './commands';
import { bareEntry, type Entry, type Mark, type DecodedField } from './entry';
import type { WireForm, AccessStart } from './wire-forms';

/** The mark of a refused address. */
export const NO_ANSWER: Mark = { kind: 'no-ack', message: 'the chip did not acknowledge its address' };
const REFUSED: Mark = { kind: 'no-ack', message: 'the chip refused the last byte, so no field is decoded' };
const NO_SUCH_CALL: Mark = { kind: 'undeclared', message: 'the driver declares no such general call' };
const NO_POINTER: Mark = { kind: 'unknown-pointer', message: 'the capture has not shown where the pointer is' };

/**
 * Whether a write message of this length can be of a wire form: a read's header comes alone, and a write's with data.
 */
const fitsLength =
  (length: number) =>
  ({ op, header }: WireForm): boolean =>
    op === 'read' ? length === header.length : length > header.length || header.sharedBits !== 0;

/** Whether a message is the general call's reset, which any chip on the bus may obey. */
export function isGeneralReset({ address, op, bytes: [code] }: I2cMessage): boolean {
  return address === 0 && op === 'write' && (code === 0x06 || code === null);
}

/** Decodes the messages to one chip. */
export class I2cDecoder {
  /**
   * The chip's register pointer, if it is known. `start` is set while the last header sent still names the register.
   * `page` is set only if a header carried one; otherwise the selected page applies.
   */
  private pointer: { address: number; page?: number; isSteady?: boolean; start?: AccessStart } | undefined;
  /** The memory that was reached last, and the offset of its next byte. It takes the place of `pointer`. */
  private inMemory: { start: AccessStart; offset: number } | undefined;
  /** The commands, alike in what they send, whose reply the next read gets. */
  private asked: readonly CommandForm[] = [];
  private isUntouched = true;
  /** A second follower for {@link readAtZero}, so that the real one learns nothing from a guess. */
  private standIn: ChipFollower | undefined;

  constructor(
    private readonly chip: ChipFollower,
    pointer?: number,
  ) {
    if (pointer === undefined) return;
    const start = chip.wireForms.onlyMemoryAt(pointer);
    if (start) this.inMemory = { start, offset: pointer };
    else this.pointer = { address: pointer };
  }

  /** Forgets the pointer and any awaited reply, as is needed after a gap in the capture. */
  forget(): void {
    this.pointer = undefined;
    this.inMemory = undefined;
    this.asked = [];
  }

  /** The accesses in a transaction, whose messages start at `places`. */
  decode({ messages }: I2cFrame, places: readonly Place[] = []): Entry[] {
    const entries: Entry[] = [];
    let place: Place | undefined;
    const add = (entry: Entry): number => entries.push(place ? { ...place, ...entry } : entry);
    let out: readonly WireByte[] = [];
    for (const [i, message] of messages.entries()) {
      const { address, op, bytes, isRefused } = message;
      const before = out;
      out = [];
      if (address !== this.chip.address && isGeneralReset(message)) for (const one of [this.chip, this]) one.forget();
      if (!this.chip.answers(address)) continue;
      if (i > 0 && before.length === 0) place = places[i];
      if (place) this.chip.line = place.line;
      if (bytes.length === 0) add(isRefused ? bareEntry(op, [], NO_ANSWER) : bareEntry('probe', []));
      else if (address === 0 && address !== this.chip.address) add(this.generalCall(message));
      else if (op === 'read') add(this.read(before, message));
      else {
        const entry = this.write(message);
        const next = messages[i + 1];
        const isReadNext = next?.address === address && next.op === 'read' && next.bytes.length > 0;
        if (entry.op === 'point' && isReadNext && !isRefused) out = bytes;
        else add(entry);
        if (this.asked.length > 0 && isReadNext) out = bytes;
      }
    }
    return entries;
  }

  /** The chip's messages as the transactions that its driver makes: a write, a read, or a header and its read. */
  split({ messages }: I2cFrame): I2cFrame[] {
    const isOwn = ({ address }: I2cMessage): boolean => this.chip.answers(address);
    return runsOf(
      messages,
      (one, last) => isOwn(one) && one.address === last.address && one.op === 'read' && this.isJoinedToRead(last),
    )
      .filter(([first]) => isOwn(first!))
      .map((run) => ({ wire: 'i2c', messages: run }));
  }

  private isJoinedToRead({ address, op, bytes, isRefused }: I2cMessage): boolean {
    if (op === 'read' || isRefused || bytes.length === 0) return false;
    const asked = this.chip.commands.find(bytes, false).find(({ command }) => command.reply);
    if (asked) return asked.framing.i2c.repeatedStart && !asked.framing.readDelayMs;
    const wireForm = this.chip.find(bytes, fitsLength(bytes.length), address)?.wireForm;
    if (wireForm?.op !== 'read') return true;
    const data = new Uint8Array(groupOf(wireForm.framing.checksum) ?? 1);
    return operationsOf('i2c', wireForm.framing, { op: 'read', address: 0, register: 0, data }).length === 1;
  }

  private generalCall({ op, bytes, isRefused }: I2cMessage): Entry {
    const command = op === 'write' ? this.chip.command(bytes, 0, isRefused ? REFUSED : undefined) : undefined;
    if (command) this.forget();
    return command?.entry ?? bareEntry('command', bytes, NO_SUCH_CALL);
  }

  private write({ address, bytes, isRefused }: I2cMessage): Entry {
    const { chip } = this;
    const fault = isRefused ? REFUSED : undefined;
    this.forget();
    this.isUntouched = false;
    const start = chip.find(bytes, fitsLength(bytes.length), address);
    // Even a refused command is followed: a chip may reset before it acknowledges.
    const command = chip.command(bytes, address, fault);
    if (start?.wireForm.op === 'read' && !isRefused && (!command || start.registers.length > 0)) {
      if (start.wireForm.memory) this.inMemory = { start, offset: start.address };
      else this.pointer = { address: start.address, start };
    }
    if (command && !isRefused) this.asked = command.asked;
    // A refused command that has arguments or a reply still shows as that command, and not as a register's write.
    if (command && (!isRefused || chip.layout.commands.get(command.entry.names[0]!)?.args || command.asked.length > 0))
      return command.entry;
    if (!start) return chip.unknown(bytes, fault);
    if (start.wireForm.op === 'read') return { ...chip.point(start), ...(isRefused && { marks: [REFUSED] }) };
    const entry = chip.write(start, bytes, fault, address);
    if (!start.registers[0]?.writeShift) this.advance(start);
    return entry;
  }

  private read(out: readonly WireByte[], { address, bytes }: I2cMessage): Entry {
    if (this.inMemory || address !== this.chip.address) return this.readMemory(out, bytes, address);
    const { chip, asked } = this;
    const whole = asked.find((form) => chip.commands.endOfReply(form) === bytes.length);
    // While a reply is awaited, a host may poll a status that needs no header.
    const isPoll = !whole && out.length === 0 && chip.wireForms.headerless(chip.knowledge.page)?.registers.length;
    if (asked.length === 0 || isPoll) return this.readRegisters(out, bytes);
    this.asked = [];
    return chip.commands.reply(whole ?? asked[0]!, out, bytes);
  }

  private readMemory(out: readonly WireByte[], bytes: readonly WireByte[], at: number): Entry {
    const { chip, inMemory } = this;
    const start = inMemory && chip.wireForms.resume(inMemory.start, inMemory.offset, at);
    this.forget();
    if (!start) return bareEntry('read', bytes, NO_POINTER);
    const entry = chip.read(start, out, bytes, at);
    this.advance(start);
    return entry;
  }

  private readRegisters(out: readonly WireByte[], bytes: readonly WireByte[]): Entry {
    const { chip, pointer } = this;
    const { page } = chip.knowledge;
    const pointed =
      pointer && (pointer.start ?? chip.wireForms.pointedAt(pointer.address, pointer.page ?? page, pointer.isSteady));
    const isNamed = pointer?.start !== undefined && (pointed!.registers.length > 0 || out.length > 0);
    const start = isNamed ? pointed : (chip.wireForms.headerless(page) ?? pointed);
    if (!start) return { ...bareEntry('read', bytes, NO_POINTER), fields: this.readAtZero(bytes) };
    this.isUntouched = false;
    const entry = chip.read(start, out, bytes);
    // A header without an address names its register until another comes.
    if (start.wireForm.mask !== 0 || start.wireForm.header.length === 0) this.advance(start);
    return entry;
  }

  private advance(start: AccessStart): void {
    const {
      wireForm: { mask, header, memory },
      page,
      isSteady,
    } = start;
    const { next: address } = this.chip;
    if (memory) {
      this.inMemory = address === undefined ? undefined : { start, offset: address };
      return;
    }
    const isKnown = address !== undefined && mask !== 0 && !header.sharedBits;
    this.pointer = isKnown ? { address, isSteady, page: header.widths.p > 0 ? page : undefined } : undefined;
  }

  /**
   * The fields that a read would carry if the pointer were at 0. Some hosts never send a pointer, and rely on its being
   * 0 from power-up. The capture cannot prove that, so the values are only provisional.
   */
  private readAtZero(bytes: readonly WireByte[]): DecodedField[] {
    const { layout, address, wireForms } = this.chip;
    if (!this.isUntouched || layout.chip.addressing !== 'register') return [];
    const start = wireForms.pointedAt(0, undefined);
    if (start?.registers[0]?.width !== bytes.length) return [];
    this.standIn ??= new ChipFollower(layout, 'i2c', address);
    const note = 'if the pointer is at 0x00';
    return this.standIn
      .read(start, [], bytes)
      .fields.filter(({ gap }) => !gap)
      .map(({ name, value, unit }) => ({ name, gap: 'unknown-pointer', provisional: value, unit, note }));
  }
}
