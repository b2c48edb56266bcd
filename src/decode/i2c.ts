/** I2C transactions to accesses. A stop and a repeated start are alike to a chip's pointer, so each message counts alone. */
import type { I2cFrame, I2cMessage, WireByte } from '../captures/frame';
import { operationsOf } from '../bus/protocol/frames';
import { groupOf } from '../bus/protocol/checksums';
import { runsOf } from '../util/group-by';
import { ChipFollower } from './chip-follower';
import { bareEntry, type Entry, type Mark, type Reading } from './entry';
import type { Route, Target } from './routes';

const NO_ANSWER: Mark = { kind: 'no-ack', message: 'the chip did not acknowledge its address' };
const REFUSED: Mark = { kind: 'no-ack', message: 'the chip refused the last byte, so no field is decoded' };
const NO_POINTER: Mark = { kind: 'unknown-pointer', message: 'the capture has not shown where the pointer is' };

/** A read's header comes alone, and a write's with data. */
const fitsLength =
  (length: number) =>
  ({ op, header }: Route): boolean =>
    op === 'read' ? length === header.length : length > header.length || header.sharedBits !== 0;

/** Whether a message is the general call's reset, which any chip on the bus may obey. */
export function isGeneralReset({ address, op, bytes: [code] }: I2cMessage): boolean {
  return address === 0 && op === 'write' && (code === 0x06 || code === null);
}

/** Decodes the messages to one address. */
export class I2cDecoder {
  /** `target` is there if a header has just named it. The page is that of a header, and not the selected one. */
  private pointer: { address: number; page?: number; isSteady?: boolean; target?: Target } | undefined;
  private isUntouched = true;
  /** For what a read would mean at address 0, so that the real one learns nothing from it. */
  private standIn: ChipFollower | undefined;

  constructor(
    private readonly chip: ChipFollower,
    pointer?: number,
  ) {
    if (pointer !== undefined) this.pointer = { address: pointer };
  }

  /** Follows a gap in the capture. */
  forget(): void {
    this.pointer = undefined;
  }

  /** The accesses in a transaction. */
  decode({ messages }: I2cFrame): Entry[] {
    const entries: Entry[] = [];
    let out: readonly WireByte[] = [];
    for (const [i, message] of messages.entries()) {
      const { address, op, bytes, isRefused } = message;
      const before = out;
      out = [];
      if (address !== this.chip.address) {
        if (isGeneralReset(message)) for (const one of [this.chip, this]) one.forget();
        continue;
      }
      if (bytes.length === 0) entries.push(isRefused ? bareEntry(op, [], NO_ANSWER) : bareEntry('probe', []));
      else if (op === 'read') entries.push(this.read(before, bytes));
      else {
        const entry = this.write(message);
        const next = messages[i + 1];
        const isReadNext = next?.address === address && next.op === 'read' && next.bytes.length > 0;
        if (entry.op === 'point' && isReadNext && !isRefused) out = bytes;
        else entries.push(entry);
      }
    }
    return entries;
  }

  /** The chip's messages as the transactions that its driver makes: a write, a read, or a header and its read. */
  split({ messages }: I2cFrame): I2cFrame[] {
    const isOwn = ({ address }: I2cMessage): boolean => address === this.chip.address;
    return runsOf(messages, (one, last) => isOwn(one) && isOwn(last) && one.op === 'read' && this.isJoinedToRead(last))
      .filter(([first]) => isOwn(first!))
      .map((run) => ({ wire: 'i2c', messages: run }));
  }

  private isJoinedToRead({ op, bytes, isRefused }: I2cMessage): boolean {
    if (op === 'read' || isRefused || bytes.length === 0) return false;
    const route = this.chip.find(bytes, fitsLength(bytes.length))?.route;
    if (route?.op !== 'read') return true;
    const data = new Uint8Array(groupOf(route.framing.checksum) ?? 1);
    return operationsOf('i2c', route.framing, { op: 'read', address: 0, register: 0, data }).length === 1;
  }

  private write({ bytes, isRefused }: I2cMessage): Entry {
    const { chip } = this;
    this.pointer = undefined;
    this.isUntouched = false;
    const target = chip.find(bytes, fitsLength(bytes.length));
    // Even a refused command is followed: a chip may reset before it acknowledges.
    const command = chip.command(bytes);
    if (target?.route.op === 'read' && !isRefused && (!command || target.registers.length > 0)) {
      this.pointer = { address: target.address, target };
    }
    if (command && !isRefused) return command;
    if (!target) return chip.unknown(bytes, isRefused ? REFUSED : undefined);
    if (target.route.op === 'read') return { ...chip.point(target), ...(isRefused && { marks: [REFUSED] }) };
    const entry = chip.write(target, bytes, isRefused ? REFUSED : undefined);
    if (!target.registers[0]?.writeShift) this.advance(target);
    return entry;
  }

  private read(out: readonly WireByte[], bytes: readonly WireByte[]): Entry {
    const { chip, pointer } = this;
    const { page } = chip.knowledge;
    const pointed =
      pointer && (pointer.target ?? chip.routes.pointedAt(pointer.address, pointer.page ?? page, pointer.isSteady));
    const isNamed = pointer?.target !== undefined && (pointed!.registers.length > 0 || out.length > 0);
    const target = isNamed ? pointed : (chip.routes.headerless(page) ?? pointed);
    if (!target) return { ...bareEntry('read', bytes, NO_POINTER), fields: this.readAtZero(bytes) };
    this.isUntouched = false;
    const entry = chip.read(target, out, bytes);
    // A header without an address names its register until another comes.
    if (target.route.mask !== 0 || target.route.header.length === 0) this.advance(target);
    return entry;
  }

  private advance({ route: { mask, header }, page, isSteady }: Target): void {
    const { next: address } = this.chip;
    const isKnown = address !== undefined && mask !== 0 && !header.sharedBits;
    this.pointer = isKnown ? { address, isSteady, page: header.widths.p > 0 ? page : undefined } : undefined;
  }

  /** Some hosts never send a pointer, and rely on its being 0 from power-up. That is offered, and not asserted. */
  private readAtZero(bytes: readonly WireByte[]): Reading[] {
    const { layout, address, routes } = this.chip;
    if (!this.isUntouched || layout.chip.addressing !== 'register') return [];
    const target = routes.pointedAt(0, undefined);
    if (target?.registers[0]?.width !== bytes.length) return [];
    this.standIn ??= new ChipFollower(layout, 'i2c', address);
    const note = 'if the pointer is at 0x00';
    return this.standIn
      .read(target, [], bytes)
      .fields.filter(({ gap }) => !gap)
      .map(({ name, value, unit }) => ({ name, gap: 'unknown-pointer', provisional: value, unit, note }));
  }
}
