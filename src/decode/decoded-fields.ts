/** From the bytes that an access carried to the values of fields. */
import type { WireByte } from '../captures/frame';
import { coveredBits, extractBigint } from '../codecs/pieces';
import { conversionIn, decodeField } from '../map/field-values';
import { guardsOf } from '../map/guards';
import type { Knowledge } from '../map/knowledge';
import type { Cell, Condition, Field, Layout, Register } from '../map/layout';
import { count, list, messageOf, show } from '../util/format';
import type { Mark, Meaning, DecodedField } from './entry';
import { toBytes } from './payload';
import type { Op } from './wire-forms';

/** A field, with what each access needs of it. */
interface Tracked {
  readonly field: Field;
  readonly order: number;
  readonly bits: ReadonlyMap<number, number>;
  readonly guards: readonly Condition[];
  /** The accesses in a row that have each brought other bytes of the field, while it is still incomplete. */
  parts?: { op: Op; first: number; last: number; line: number; cells: number };
}

const ruleOf = ({ field, value }: Condition): string => `${field.name} is ${show(value)}`;

/** Decodes the fields of one class. Its work for an access grows with the access, not with the class. */
export class FieldReader {
  private readonly fieldsOfCell: Tracked[][];
  /** The bytes as they last went over the wire, and the number of the access that carried each. */
  private readonly carried: Uint8Array;
  private readonly carriedBy: Float64Array;
  private serial = 0;

  constructor(
    private readonly layout: Layout,
    private readonly knowledge: Knowledge,
  ) {
    const { cells, fields, pageSelect } = layout;
    this.carried = new Uint8Array(cells.length);
    this.carriedBy = new Float64Array(cells.length);
    this.fieldsOfCell = cells.map(() => []);
    for (const [order, field] of [...fields, ...(pageSelect ? [pageSelect] : [])].entries()) {
      if (field.traits.kind === 'fifo') continue;
      const guards = guardsOf([field], 'read').map(({ condition }) => condition);
      const tracked = { field, order, guards, bits: coveredBits(field.pieces) };
      for (const index of tracked.bits.keys()) this.fieldsOfCell[index]!.push(tracked);
    }
  }

  /** Notes an event between two accesses, so that the parts of a value on either side of it are not joined. */
  interrupt(): void {
    this.serial++;
  }

  /** What an access to a FIFO carried: its bytes, or each record. */
  readFifo(register: Register, data: readonly WireByte[]): DecodedField[] {
    const { field: name, record, byteOrder } = register;
    const size = record?.length ?? data.length;
    const records: DecodedField[] = [];
    for (let from = 0; from < data.length; from += size) {
      const bytes = data.slice(from, from + size);
      const seen = bytes.filter((byte) => byte !== null).length;
      try {
        if (seen < size) records.push({ name, gap: 'partial', note: `${seen} of ${count(size, 'byte')}` });
        else records.push({ name, value: record ? record.decode(toBytes(bytes), byteOrder) : toBytes(bytes) });
      } catch (error) {
        records.push({ name, gap: 'invalid', note: messageOf(error) });
      }
    }
    return records;
  }

  /** Decodes the bytes of an access, and learns from them. */
  read(op: Op, bytes: ReadonlyMap<Cell, WireByte>, line: number): Meaning {
    const serial = ++this.serial;
    const reached = new Map<Tracked, { cells: number; repeats: boolean }>();
    for (const [{ index }, byte] of bytes) {
      for (const tracked of this.fieldsOfCell[index]!) {
        const reach = reached.get(tracked) ?? { cells: 0, repeats: false };
        reach.cells += byte === null ? 0 : 1;
        reach.repeats ||= this.carriedBy[index]! >= (tracked.parts?.first ?? Infinity);
        reached.set(tracked, reach);
      }
      this.carried[index] = byte ?? 0;
      this.carriedBy[index] = serial;
    }
    const all = [...reached.keys()].sort((a, b) => a.order - b.order);
    const locked = op === 'write' ? this.lockedAmong(all) : [];
    const marks = op === 'write' ? [...this.marksOfReadOnly(all, bytes), ...locked.map(({ mark }) => mark)] : [];
    for (const [cell, byte] of bytes) this.knowledge.learn(op, cell, byte);
    // The chip may have ignored a write that a guard forbids, so those fields are now unknown.
    for (const { field } of locked) this.knowledge.forgetField(field);

    const names = new Set<string>();
    for (const { register } of bytes.keys()) if (register?.name) names.add(register.name);
    const fields: DecodedField[] = [];
    for (const tracked of all) {
      const { field, bits } = tracked;
      if (field.traits.access === (op === 'read' ? 'write-only' : 'read-only')) continue;
      const { cells, repeats } = reached.get(tracked)!;
      const isJoined = tracked.parts?.op === op && tracked.parts.last === serial - 1 && !repeats;
      const parts = isJoined ? tracked.parts! : { op, first: serial, last: serial, line, cells: 0 };
      parts.last = serial;
      parts.cells += cells;
      tracked.parts = parts.cells < bits.size ? parts : undefined;
      if (tracked.parts) {
        fields.push({ name: field.name, gap: 'partial', note: `${cells} of ${count(bits.size, 'byte')}` });
        continue;
      }
      const decoded = this.decodeWhole(op, tracked);
      if (!decoded) continue;
      fields.push(isJoined ? { note: `in parts, from line ${parts.line} on`, ...decoded } : decoded);
    }
    return { names: [...names], fields, marks };
  }

  private decodeWhole(op: Op, { field, guards }: Tracked): DecodedField | undefined {
    const { knowledge, carried } = this;
    const { traits, scaledBy } = field;
    const name = field === this.layout.pageSelect ? 'page' : field.name;
    if (op === 'write' && traits.acknowledgement !== undefined) {
      const isAcknowledged = Number(extractBigint(field.pieces, carried)) === traits.acknowledgement;
      return isAcknowledged ? { name, value: false, note: 'acknowledged' } : undefined;
    }
    const broken = guards.find((guard) => knowledge.judge(guard) === false);
    if (broken) return { name, gap: 'not-valid', note: `valid only while ${ruleOf(broken)}` };
    if (scaledBy && !knowledge.has(scaledBy.field)) {
      const raw = extractBigint(field.pieces, carried).toString(16);
      const note = `raw 0x${raw}; the scale follows ${scaledBy.field.name}, which the capture has not shown`;
      return { name, gap: 'unknown-scale', note };
    }
    try {
      const value = decodeField(field, carried, {}, conversionIn(field, knowledge.image, {}));
      const { unit } = traits.options;
      const open = guards.filter((guard) => knowledge.judge(guard) === undefined);
      if (open.length === 0) return { name, value, unit };
      const note = `if ${open.map(ruleOf).join(' and ')}, which the capture has not shown`;
      return { name, gap: 'unknown-guard', provisional: value, unit, note };
    } catch (error) {
      return { name, gap: 'invalid', note: messageOf(error) };
    }
  }

  /**
   * The mark for a write to read-only bits. A host that writes their neighbours has to send something in them, so there
   * a 0, or the value that it last read, is not marked.
   */
  private marksOfReadOnly(all: readonly Tracked[], bytes: ReadonlyMap<Cell, WireByte>): Mark[] {
    const { knowledge } = this;
    const readOnly = all.filter(({ field }) => field.traits.access === 'read-only');
    const offended = new Set<string>();
    for (const [cell, byte] of bytes) {
      const stray = readOnly.length === all.length ? 0xff : (byte ?? 0) & ~knowledge.onesOf(cell);
      // Bits can be both, as where a port is read as inputs and written as outputs.
      const fixed = cell.readOnly & ~cell.writeOnly;
      for (const { field, bits } of this.fieldsOfCell[cell.index]!) {
        if (stray & fixed & bits.get(cell.index)!) offended.add(field.name);
      }
    }
    return offended.size > 0 ? [{ kind: 'read-only', message: `it writes to ${list(offended)}` }] : [];
  }

  /** The written fields that a guard forbids. */
  private lockedAmong(all: readonly Tracked[]): { field: Field; mark: Mark }[] {
    const isSetNow = (guard: Condition): boolean =>
      guard.field.pieces.some(({ index }) => this.carriedBy[index] === this.serial);
    return all.flatMap(({ field }) => {
      const broken = field.writableWhen.find((guard) => this.knowledge.judge(guard) === false && !isSetNow(guard));
      if (!broken) return [];
      return [{ field, mark: { kind: 'guard', message: `${field.name} is writable only while ${ruleOf(broken)}` } }];
    });
  }
}
