/**
 * Turns ordered writes into steps, each of which reads what it must preserve and then writes. All reads that a value
 * needs come before the first write to any of it, so that a failed read never leaves half of a value on the chip.
 *
 * Take `limit`, with its high half in bits 0 to 3 of 0x10, which holds a0, and its low half in bits 4 to 7 of 0x20,
 * which holds 0b. Then `limit = 0x5c` has two steps:
 *
 * 1. Read 0x10 and 0x20, and write a5 to 0x10.
 * 2. Write cb to 0x20.
 *
 * If the halves were two fields, each step would read its own register.
 */
import { bytesPerAddress } from '../../map/addressing';
import { guardsOf, inputsOf, type Guard } from '../../map/guards';
import type { Condition, Field, Layout } from '../../map/layout';
import { list } from '../../util/format';
import { cutForWriting, rangeOfValue } from './cuts';
import { conditionsOn, planFetch, planFieldFetch, type Fetch, type NeededRegister } from './fetch';
import { spanOf, rangeOf, toTransfer, type Span, type Transfer } from './transfers';
import { assignsPartOf, preservedBits, type RegisterWrite } from './write-order';
import { assignsReset, groupWrites, type WriteGroup } from './write-groups';

/** One transfer of a write. */
export interface WriteTransfer extends Transfer {
  /** For each byte, the bits that the caller gives. */
  readonly assigned: readonly number[];
  /** The guards that are known to hold when it is sent. */
  readonly conditions: readonly Condition[];
}

/** Writes one {@link WriteGroup}. */
export interface WriteStep {
  /** Its fields, for errors. */
  readonly label: string;
  /** What to read first, if some bit must be preserved. */
  readonly fetch: Fetch | undefined;
  readonly transfers: readonly WriteTransfer[];
  /** What to read and check again if a retry hid a brown-out, which may have reset those fields. */
  readonly preconditions: Preconditions | undefined;
}

/** The `@WritableWhen` guards and the scales that a write rests on, and the fetch that reads them past the cache. */
interface Preconditions {
  readonly fetch: Fetch;
  readonly guards: readonly Guard[];
  /** The written fields whose scale follows a field that the call does not assign. */
  readonly scaled: readonly Field[];
}

const fieldsOf = (group: WriteGroup): Field[] => [...new Set(group.flatMap(({ fields }) => [...fields]))];

/** The registers of a group that have bits to preserve, and so must be fetched first. */
function neededToPreserve(group: WriteGroup): NeededRegister[] {
  return group.flatMap(({ register, assigned }) => {
    const bits = preservedBits(register, assigned);
    if (!bits.some(Boolean)) return [];
    return [{ register, cachedUnder: register.cells.flatMap((cell, i) => conditionsOn(cell, bits[i]!)) }];
  });
}

/**
 * For each group, the groups that hold other parts of its values, and of theirs in turn, in order and with itself among
 * them. It is a union-find. Linked groups get the very same array, so what one takes out of it is gone for all.
 */
function linkByValues(groups: readonly WriteGroup[]): WriteGroup[][] {
  const leaders = groups.map((_, i) => i);
  const leaderOf = (i: number): number => {
    while (leaders[i] !== i) i = leaders[i] = leaders[leaders[i]!]!;
    return i;
  };
  const firstGroup = new Map<Field, number>();
  groups.forEach((group, i) => {
    for (const field of fieldsOf(group)) {
      if (firstGroup.has(field)) leaders[leaderOf(i)] = leaderOf(firstGroup.get(field)!);
      else firstGroup.set(field, i);
    }
  });
  const linked = groups.map((): WriteGroup[] => []);
  groups.forEach((group, i) => linked[leaderOf(i)]!.push(group));
  return groups.map((_, i) => linked[leaderOf(i)]!);
}

function spansOf(layout: Layout, group: WriteGroup): Span[] {
  const first = group[0]!.register;
  const [{ standsAlone }, limit] = [first.protocol, layout.limitOf(first.protocol, 'write')];
  if (bytesPerAddress(layout.chip) === undefined || standsAlone) return [first];
  const registers = group.map(({ register }) => rangeOf(layout, register.cells));
  const whole = { start: registers[0]!.start, end: registers.at(-1)!.end };
  const values =
    whole.end - whole.start > limit ? fieldsOf(group).map((field) => rangeOfValue(layout, field, limit)) : [];
  return cutForWriting(layout, first, whole, [...registers, ...values]).map((chunk) => spanOf(layout, first, chunk));
}

function transfersOf(layout: Layout, group: WriteGroup): WriteTransfer[] {
  const assigned = new Map(group.flatMap((write) => [...write.assigned]));
  // A guard that one register of a group assigns says nothing of the registers before it.
  const conditions = [...new Set(guardsOf(fieldsOf(group), 'write').map(({ condition }) => condition))].filter(
    ({ field }) => group.length === 1 || !assignsPartOf(assigned, field),
  );
  return spansOf(layout, group).map((span) => ({
    ...toTransfer(layout, span),
    assigned: span.cells.map(({ index }) => assigned.get(index) ?? 0),
    conditions,
  }));
}

function preconditionsOf(
  layout: Layout,
  group: WriteGroup,
  label: string,
  assignedInCall: ReadonlySet<Field>,
): Preconditions | undefined {
  const fields = fieldsOf(group);
  const guards = guardsOf(fields, 'write').filter(({ kind }) => kind === 'writable');
  const scaled = fields.filter(({ scaledBy }) => scaledBy && !assignedInCall.has(scaledBy.field));
  const inputs = inputsOf(scaled, guards);
  return inputs.length > 0 ? { fetch: planFieldFetch(layout, label, inputs, false), guards, scaled } : undefined;
}

/** The steps that carry out some writes in order. */
export function planSteps(layout: Layout, writes: readonly RegisterWrite[]): WriteStep[] {
  const groups = groupWrites(layout, writes);
  const linked = linkByValues(groups);
  const resetsBefore = new Map<WriteGroup, number>();
  let resets = 0;
  for (const group of groups) {
    resetsBefore.set(group, resets);
    if (group.some(assignsReset)) resets++;
  }
  const written = new Set<RegisterWrite>();
  const allFields = new Set(fieldsOf(writes));

  return groups.map((group, i) => {
    // What a register holds before a reset, or before its guard is made true, is not what is to be preserved.
    const canReadNow = (other: WriteGroup): boolean =>
      other === group ||
      (resetsBefore.get(other) === resetsBefore.get(group) &&
        other.every(({ after }) => [...after].every(([earlier, reason]) => reason !== 'made' || written.has(earlier))));
    // This step reads for every linked group that it can, and leaves the others in the list for a later step.
    const unread = linked[i]!.splice(0);
    const toRead = unread.filter(canReadNow).map(neededToPreserve);
    for (const other of unread) if (!canReadNow(other)) linked[i]!.push(other);
    for (const write of group) written.add(write);

    const label = list(fieldsOf(group).map(({ name }) => name));
    const neighbours = toRead.map((needs) => needs.map(({ register }) => register)).filter(({ length }) => length > 1);
    const needs = toRead.flat();
    const fetch = needs.length > 0 ? planFetch(layout, label, needs, { values: [], neighbours }) : undefined;
    return {
      label,
      fetch,
      transfers: transfersOf(layout, group),
      preconditions: preconditionsOf(layout, group, label, allFields),
    };
  });
}
