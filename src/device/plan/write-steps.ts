/** Turns ordered writes into reads and transfers. All reads that a value needs come before the first write to any of it. */
import { bytesPerAddress } from '../../map/addressing';
import { guardsOf, inputsOf, type Guard } from '../../map/guards';
import type { Condition, Field, Layout } from '../../map/layout';
import { list } from '../../util/format';
import { cutForWriting, stretchOfValue } from './cuts';
import { conditionsOn, planFetch, planFieldFetch, type Fetch, type Need } from './fetch';
import { spanOf, stretchOf, toTransfer, type Span, type Transfer } from './transfers';
import { assignsPartOf, preservedBits, type RegisterWrite } from './write-order';
import { assignsReset, joinIntoRuns } from './write-runs';

/** One transaction of a write. */
export interface WriteTransfer extends Transfer {
  /** For each byte, the bits that the caller gives. */
  readonly assigned: readonly number[];
  /** The guards that are known to hold when it is sent. */
  readonly conditions: readonly Condition[];
}

/** Writes one register, or one run of neighbours. */
export interface WriteStep {
  /** Its fields, for errors. */
  readonly label: string;
  /** What to read first, if some bit must be preserved. */
  readonly fetch: Fetch | undefined;
  readonly transfers: readonly WriteTransfer[];
  /** The locks and scales that it rests on, to read again if a retry hid a brown-out after they were read. */
  readonly premises: Premises | undefined;
}

/** Fields that must be as they were for a write to be right. */
export interface Premises {
  readonly fetch: Fetch;
  readonly guards: readonly Guard[];
  readonly scaled: readonly Field[];
}

type WriteGroup = readonly RegisterWrite[];

const fieldsOf = (run: WriteGroup): Field[] => [...new Set(run.flatMap(({ fields }) => [...fields]))];

function needsOfRun(run: WriteGroup): Need[] {
  return run.flatMap(({ register, assigned }) => {
    const bits = preservedBits(register, assigned);
    if (!bits.some(Boolean)) return [];
    return [{ register, cachedUnder: register.cells.flatMap((cell, i) => conditionsOn(cell, bits[i]!)) }];
  });
}

/** For each run, the runs that hold other parts of its values, and of theirs in turn, in order. */
function linkByValues(runs: readonly WriteGroup[]): WriteGroup[][] {
  const leaders = runs.map((_, i) => i);
  const leaderOf = (i: number): number => {
    while (leaders[i] !== i) i = leaders[i] = leaders[leaders[i]!]!;
    return i;
  };
  const firstRun = new Map<Field, number>();
  runs.forEach((run, i) => {
    for (const field of fieldsOf(run)) {
      if (firstRun.has(field)) leaders[leaderOf(i)] = leaderOf(firstRun.get(field)!);
      else firstRun.set(field, i);
    }
  });
  const linked = runs.map((): WriteGroup[] => []);
  runs.forEach((run, i) => linked[leaderOf(i)]!.push(run));
  return runs.map((_, i) => linked[leaderOf(i)]!);
}

function spansOf(layout: Layout, run: WriteGroup): Span[] {
  const first = run[0]!.register;
  const [{ standsAlone }, limit] = [first.protocol, layout.limitOf(first.protocol, 'write')];
  if (bytesPerAddress(layout.chip) === undefined || standsAlone) return [first];
  const registers = run.map(({ register }) => stretchOf(layout, register.cells));
  const whole = { start: registers[0]!.start, end: registers.at(-1)!.end };
  const values =
    whole.end - whole.start > limit ? fieldsOf(run).map((field) => stretchOfValue(layout, field, limit)) : [];
  return cutForWriting(layout, first, whole, [...registers, ...values]).map((piece) => spanOf(layout, first, piece));
}

function transfersOf(layout: Layout, run: WriteGroup): WriteTransfer[] {
  const assigned = new Map(run.flatMap((write) => [...write.assigned]));
  // A guard that one register of a run assigns says nothing of the registers before it.
  const conditions = [...new Set(guardsOf(fieldsOf(run), 'write').map(({ condition }) => condition))].filter(
    ({ field }) => run.length === 1 || !assignsPartOf(assigned, field),
  );
  return spansOf(layout, run).map((span) => ({
    ...toTransfer(layout, span),
    assigned: span.cells.map(({ index }) => assigned.get(index) ?? 0),
    conditions,
  }));
}

function premisesOf(
  layout: Layout,
  run: WriteGroup,
  label: string,
  assignedInCall: ReadonlySet<Field>,
): Premises | undefined {
  const fields = fieldsOf(run);
  const guards = guardsOf(fields, 'write').filter(({ kind }) => kind === 'writable');
  const scaled = fields.filter(({ scaledBy }) => scaledBy && !assignedInCall.has(scaledBy.field));
  const inputs = inputsOf(scaled, guards);
  return inputs.length > 0 ? { fetch: planFieldFetch(layout, label, inputs, false), guards, scaled } : undefined;
}

/** The steps that carry out some writes in order. */
export function planSteps(layout: Layout, writes: readonly RegisterWrite[]): WriteStep[] {
  const runs = joinIntoRuns(layout, writes);
  const linked = linkByValues(runs);
  let resets = 0;
  const resetsBefore = new Map(
    runs.map((run) => [run as WriteGroup, (resets += +run.some(assignsReset)) - +run.some(assignsReset)]),
  );
  const written = new Set<RegisterWrite>();
  const allFields = new Set(fieldsOf(writes));

  return runs.map((run, i) => {
    // What a register holds before a reset, or before its guard is made true, is not what is to be preserved.
    const canReadNow = (other: WriteGroup): boolean =>
      other === run ||
      (resetsBefore.get(other) === resetsBefore.get(run) &&
        other.every(({ after }) => [...after].every(([earlier, reason]) => reason !== 'made' || written.has(earlier))));
    const unread = linked[i]!.splice(0);
    const toRead = unread.filter(canReadNow).map(needsOfRun);
    for (const other of unread) if (!canReadNow(other)) linked[i]!.push(other);
    for (const write of run) written.add(write);

    const label = list(fieldsOf(run).map(({ name }) => name));
    const neighbours = toRead.map((needs) => needs.map(({ register }) => register)).filter(({ length }) => length > 1);
    const needs = toRead.flat();
    const fetch = needs.length > 0 ? planFetch(layout, label, needs, { values: [], neighbours }) : undefined;
    return { label, fetch, transfers: transfersOf(layout, run), premises: premisesOf(layout, run, label, allFields) };
  });
}
