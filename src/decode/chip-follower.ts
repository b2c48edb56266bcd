/**
 * The part of decoding that I2C and SPI share. It takes accesses whose header and data are already told apart, and
 * remembers what they show of the chip: its bits, its page and its pointer.
 */
import { decodeReply, decodeWrite, type WireKind } from '../bus/protocol/frames';
import type { WireByte } from '../captures/frame';
import { resetsWithAny } from '../map/effects';
import { Knowledge } from '../map/knowledge';
import type { Layout } from '../map/layout';
import { Commands, type CommandForm } from './commands';
import { bareEntry, type Entry, type Mark } from './entry';
import { AddressSpace } from './landing';
import { landInMemory } from './memory-access';
import { payloadOf, toBytes, type Checked, type DataFraming } from './payload';
import { FieldReader } from './decoded-fields';
import { WireForms, type WireForm, type AccessStart } from './wire-forms';

function shapeOf({ wireForm: { framing, bare }, registers }: AccessStart): DataFraming {
  const register = registers.find(({ kind }) => kind !== 'fifo');
  return { framing, bare, width: register?.width, isCounted: register?.protocol.isCounted };
}

/** The state of one chip, and the meaning of each access to it. */
export class ChipFollower {
  readonly wireForms: WireForms;
  readonly commands: Commands;
  readonly knowledge: Knowledge;
  /** Where the last access left the pointer, if that is known. */
  next: number | undefined;
  /** The line of the capture that is being decoded. */
  line = 0;
  private readonly hasGeneralCall: boolean;
  private readonly space: AddressSpace;
  private readonly reader: FieldReader;

  constructor(
    readonly layout: Layout,
    private readonly wire: WireKind,
    readonly address: number,
  ) {
    this.wireForms = new WireForms(layout, wire, address);
    this.commands = new Commands(layout, wire, address);
    this.hasGeneralCall = this.commands.forms.some(({ framing }) => framing.generalCall);
    this.knowledge = new Knowledge(layout);
    this.space = new AddressSpace(layout);
    this.reader = new FieldReader(layout, this.knowledge);
  }

  /**
   * Where the access starts that sent these bytes to the bus address `at`. A header with an unknown byte fits nothing.
   */
  find(sent: readonly WireByte[], fits: (wireForm: WireForm) => boolean, at = this.address): AccessStart | undefined {
    const known = sent.includes(null) ? sent.indexOf(null) : sent.length;
    return this.wireForms.find(
      toBytes(sent),
      this.knowledge.page,
      (wireForm) => wireForm.header.length <= known && fits(wireForm),
      at,
    );
  }

  /** Whether messages to a bus address are for this chip: its own, a memory's block, or a general call if it has any. */
  answers(at: number): boolean {
    return at === this.address || this.wireForms.hasBlockAt(at) || (at === 0 && this.hasGeneralCall);
  }

  /**
   * The entry of a command, if these bytes are one, with the commands whose reply may follow. `fault` is why the chip may not
   * have taken it.
   */
  command(
    sent: readonly WireByte[],
    at = this.address,
    fault?: Mark,
  ): { entry: Entry; asked: CommandForm[] } | undefined {
    const all = at === this.address || at === 0 ? this.commands.find(sent, at !== this.address) : [];
    const { page } = this.knowledge;
    const here = all.filter(
      ({ command }) => command.page === undefined || command.page === page || !this.layout.pageSelect,
    );
    const form = here.find(({ sample }) => sample.length === sent.length) ?? here[0];
    if (!form && (all.length === 0 || page !== undefined)) return undefined;
    this.reader.interrupt();
    if (!form) {
      const message = 'this command depends on the page, which the capture has not shown';
      return { entry: bareEntry('command', sent, { kind: 'unknown-page', message }), asked: [] };
    }
    const { args, reply, resetsChip } = form.command;
    // A chip sees only the wire, so arguments that are also a write to a register may have been stored.
    const mayStore =
      args &&
      !reply &&
      this.find(sent, ({ op }) => op === 'write', at)?.registers.some(({ directions }) => directions.includes('write'));
    if (resetsChip || mayStore) this.knowledge.forget();
    const asked = here.filter(
      (other) => reply && other.command.reply && other.fixed === form.fixed && other.argsEnd === form.argsEnd,
    );
    return { entry: this.commands.request(form, sent, fault), asked };
  }

  /** Forgets all of the chip's bits, after an event that may have changed any of them. */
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
  point(start: AccessStart): Entry {
    const marks =
      start.registers.length > 0 || start.wireForm.memory ? [] : this.space.marksOfMissing([start.address], start.page);
    return { ...this.entryAt(start, []), op: 'point', marks };
  }

  /** The entry of a read. `out` is what the same transaction sent first, which a checksum may cover. */
  read(start: AccessStart, out: readonly WireByte[], received: readonly WireByte[], address = this.address): Entry {
    const { wire } = this;
    const checked = payloadOf(shapeOf(start), received, (framing, bytes) =>
      decodeReply(wire, framing, { address, out: toBytes(out), received: bytes }),
    );
    return this.access(start, checked);
  }

  /** The entry of a write. `sent` starts with the header, and `fault` is why the chip may not have taken it. */
  write(start: AccessStart, sent: readonly WireByte[], fault?: Mark, at = this.address): Entry {
    const checked = payloadOf(shapeOf(start), sent, (framing, bytes) => decodeWrite(this.wire, framing, at, bytes));
    return this.access(start, fault ? { ...checked, mark: fault } : checked);
  }

  private entryAt({ wireForm, address, page, registers }: AccessStart, data: readonly WireByte[]): Entry {
    if (wireForm.memory)
      return { op: wireForm.op, offset: address, data, names: [wireForm.memory.name], fields: [], marks: [] };
    const [first] = registers;
    return {
      op: wireForm.op,
      register: address + (wireForm.op === 'write' ? (first?.writeShift ?? 0) : 0),
      page: first ? first.page : page,
      data,
      names: first?.name ? [first.name] : [],
      fields: [],
      marks: [],
    };
  }

  private access(start: AccessStart, { data, mark }: Checked): Entry {
    const { op, memory } = start.wireForm;
    const entry = this.entryAt(start, data);
    const isSpoilt = mark !== undefined && mark.kind !== 'unchecked';
    if (mark) entry.marks.push(mark);
    if (memory) {
      const { marks, next } = landInMemory(memory, start, data.length);
      this.next = isSpoilt ? undefined : next;
      this.reader.interrupt();
      return { ...entry, marks: [...entry.marks, ...marks] };
    }
    // Where a FIFO overlays a register, an access that fits the register is taken for one to it.
    const fifo = start.registers.find(({ kind }) => kind === 'fifo');
    if (fifo && !start.registers.some(({ kind, width }) => kind !== 'fifo' && data.length <= width)) {
      this.next = start.address;
      this.reader.interrupt();
      if (op === 'write' && !fifo.directions.includes(op)) {
        entry.marks.push({ kind: 'read-only', message: `it writes to ${fifo.field}` });
      }
      return { ...entry, fields: isSpoilt ? [] : this.reader.readFifo(fifo, data) };
    }

    const { bytes, marks, next, isShort } = this.space.land(start, data);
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
