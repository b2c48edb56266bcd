/** Follows one chip through accesses whose bytes are already told apart, whichever wire carried them. */
import { decodeReply, decodeWrite, type WireKind } from '../bus/protocol/frames';
import type { WireByte } from '../captures/frame';
import { resetsWithAny } from '../map/effects';
import { Knowledge } from '../map/knowledge';
import type { Layout } from '../map/layout';
import { bareEntry, type Entry, type Mark } from './entry';
import { AddressSpace } from './landing';
import { payloadOf, toBytes, type Checked } from './payload';
import { FieldReader } from './readings';
import { Routes, type Route, type Target } from './routes';

/** The state of one chip, and the meaning of each access to it. */
export class ChipFollower {
  readonly routes: Routes;
  readonly knowledge: Knowledge;
  /** Where the last access left the pointer, if that is known. */
  next: number | undefined;
  /** The line of the capture that is being decoded. */
  line = 0;
  private readonly space: AddressSpace;
  private readonly reader: FieldReader;

  constructor(
    readonly layout: Layout,
    private readonly wire: WireKind,
    readonly address: number,
  ) {
    this.routes = new Routes(layout, wire, address);
    this.knowledge = new Knowledge(layout);
    this.space = new AddressSpace(layout);
    this.reader = new FieldReader(layout, this.knowledge);
  }

  /** The target of some sent bytes. A header with an open byte has none. */
  find(sent: readonly WireByte[], fits: (route: Route) => boolean): Target | undefined {
    const known = sent.includes(null) ? sent.indexOf(null) : sent.length;
    return this.routes.find(toBytes(sent), this.knowledge.page, (route) => route.header.length <= known && fits(route));
  }

  /** The entry of a command, if these bytes are one. */
  command(sent: readonly WireByte[]): Entry | undefined {
    if (sent.includes(null)) return undefined;
    const all = this.routes.commandsOf(toBytes(sent));
    const { page } = this.knowledge;
    const command = all.find((one) => one.page === undefined || one.page === page || !this.layout.pageSelect);
    if (!command && (all.length === 0 || page !== undefined)) return undefined;
    this.reader.interrupt();
    if (!command) {
      const message = 'this command depends on the page, which the capture has not shown';
      return bareEntry('command', sent, { kind: 'unknown-page', message });
    }
    if (command.resetsChip) this.knowledge.forget();
    return { ...bareEntry('command', sent), names: [command.name] };
  }

  /** Follows something that may have changed any of the chip's bits. */
  forget(): void {
    this.reader.interrupt();
    this.knowledge.forget();
  }

  /** The entry of bytes that fit no header. They may have changed anything. */
  unknown(sent: readonly WireByte[], mark?: Mark): Entry {
    this.forget();
    return bareEntry('unknown', sent, mark ?? { kind: 'unknown-header', message: 'it fits no header of the driver' });
  }

  /** The entry of a header without data. */
  point(target: Target): Entry {
    const marks = target.registers.length > 0 ? [] : this.space.marksOfMissing([target.address], target.page);
    return { ...this.entryAt(target, []), op: 'point', marks };
  }

  /** `out` is what the same transaction sent first. */
  read(target: Target, out: readonly WireByte[], received: readonly WireByte[]): Entry {
    const { wire, address } = this;
    const checked = payloadOf(target, received, (framing, bytes) =>
      decodeReply(wire, framing, { address, out: toBytes(out), received: bytes }),
    );
    return this.access(target, checked);
  }

  /** `sent` starts with the header. `fault` is why the chip may not have taken it. */
  write(target: Target, sent: readonly WireByte[], fault?: Mark): Entry {
    const checked = payloadOf(target, sent, (framing, bytes) => decodeWrite(this.wire, framing, this.address, bytes));
    return this.access(target, fault ? { ...checked, mark: fault } : checked);
  }

  private entryAt({ route, address, page, registers }: Target, data: readonly WireByte[]): Entry {
    const [first] = registers;
    return {
      op: route.op,
      register: address + (route.op === 'write' ? (first?.writeShift ?? 0) : 0),
      page: first ? first.page : page,
      data,
      names: first?.name ? [first.name] : [],
      fields: [],
      marks: [],
    };
  }

  private access(target: Target, { data, mark }: Checked): Entry {
    const { op } = target.route;
    const entry = this.entryAt(target, data);
    const isSpoilt = mark !== undefined && mark.kind !== 'unchecked';
    if (mark) entry.marks.push(mark);
    // Where a FIFO overlays a register, an access that fits the register is taken for one to it.
    const fifo = target.registers.find(({ kind }) => kind === 'fifo');
    if (fifo && !target.registers.some(({ kind, width }) => kind !== 'fifo' && data.length <= width)) {
      this.next = target.address;
      this.reader.interrupt();
      if (op === 'write' && !fifo.directions.includes(op)) {
        entry.marks.push({ kind: 'read-only', message: `it writes to ${fifo.field}` });
      }
      return { ...entry, fields: isSpoilt ? [] : this.reader.readFifo(fifo, data) };
    }

    const { bytes, marks, next, isShort } = this.space.land(target, data);
    entry.marks.push(...marks);
    this.next = isSpoilt ? undefined : next;
    let result = entry;
    if (isSpoilt) {
      this.reader.interrupt();
      for (const cell of bytes.keys()) this.knowledge.learn(op, cell, null);
    } else {
      const meaning = this.reader.read(op, bytes, this.line);
      result = { ...entry, ...meaning, marks: [...entry.marks, ...meaning.marks] };
    }
    if (op === 'read') return result;
    // Many chips drop a write that stops inside a register, and bytes without a known place may have gone anywhere.
    if (isShort) for (const cell of bytes.keys()) this.knowledge.learn(op, cell, null);
    if (marks.some(({ kind }) => kind === 'unknown-page')) this.knowledge.forgetPaged();
    if (marks.some(({ kind }) => kind === 'overrun') || resetsWithAny(bytes)) {
      this.knowledge.forget();
      this.next = undefined;
    }
    return result;
  }
}
