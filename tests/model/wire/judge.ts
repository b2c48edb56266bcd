// Holds one step of a run to the manual's promises. The calls of a step touch different places.
import { BusError, ChecksumError, ValueError } from 'chipreg';
import { hexOf } from '../../support/bytes';
import { demand } from '../judge';
import { show, valueOf, type Call } from './calls';
import { levelOf, type WireChip } from './chip';
import type { Place } from './sheet';

export interface Outcome {
  call: Call;
  isSync: boolean;
  /** Whether it began when, for all that the host knows, a write cycle was under way. */
  metWriteCycle?: boolean;
  ending: 'pending' | 'done' | 'failed' | 'busy';
  result?: any;
}

/** Whether a read or a write may have reached the chip twice, which the manual says that a retry can cause. */
const mayBeDoubled = ({ diary, sheet }: WireChip) =>
  diary.faults.some(({ fault }) => fault === 'late' || (sheet.isPipelined && fault !== 'flip'));

function judgeEnding(
  { diary: { faults }, fault: planned }: WireChip,
  outcome: Outcome,
  others: Outcome[],
  attempts: number,
): void {
  const { call, ending, result, isSync } = outcome;
  demand(ending !== 'pending', 'every call ends', call.text);
  if (ending === 'busy') {
    const holdsChip = ({ call: { isWait, places }, isSync }: Outcome) =>
      !isSync && (!isWait || outcome.metWriteCycle || places[0].protocol.readDelayMs > 0);
    demand(isSync && others.some(holdsChip), 'no needless busy', call.text);
  }
  if (ending !== 'failed') return;
  demand(faults.length > 0, 'only a fault fails a call', result);
  const [{ fault, isFinal }] = faults;
  const isOfCount = fault === 'flip' && faults.some(({ place }) => place!.kind === 'counted');
  const expected = fault === 'flip' && !isOfCount ? ChecksumError : BusError;
  const isReported =
    result instanceof expected || (isOfCount && faults.some((one) => one.isFinal) && result instanceof ValueError);
  demand(isReported, `a fault is a ${expected.name}`, result);
  demand(attempts === 1 || planned!.lasts || isFinal, 'withRetry absorbs one passing fault', result);
}

function judgeValues(chip: WireChip, { call, result }: Outcome): void {
  const { states, taken } = chip.diary;
  for (const field of call.reads ?? []) {
    const isUsedUp = field.place.kind === 'count';
    if (isUsedUp && mayBeDoubled(chip)) continue;
    const held = (isUsedUp ? [states[0]] : states).map((state) => show(valueOf(field, state)));
    const detail = `${field.name} is ${show(result[field.name])}, and was ${held[0]} on the chip`;
    demand(held.includes(show(result[field.name])), `a read gives what the ${field.place.kind} holds`, detail);
  }
  if (!call.takes) return;
  const [got, left] = [[...result].flat(), taken.get(call.places[0]) ?? []];
  const isRight = got.length === call.takes && (mayBeDoubled(chip) || hexOf(got) === hexOf(left));
  demand(isRight, 'a FIFO read gives all that left the chip', `It gave ${hexOf(got)} of ${hexOf(left)}`);
}

function judgeWrites(chip: WireChip, { call, ending }: Outcome): void {
  const { diary, state } = chip;
  const { assigned = new Map<number, number>(), gives, freezes } = call;
  if (ending === 'done') {
    for (const [bit, level] of assigned) demand(levelOf(state, bit) === level, 'an assigned bit is written', call.text);
    const given = diary.given.get(call.places[0]) ?? [];
    const isGiven = !gives || (mayBeDoubled(chip) ? given.length >= gives.length : hexOf(given) === hexOf(gives));
    demand(isGiven, 'a command, or a byte for a FIFO, arrives once', call.text);
  }
  // Nothing can put a field back if the transfers that would do it fail.
  if (!freezes || diary.faults.some(({ place }) => chip.fault!.lasts || place === freezes.place)) return;
  const [bit] = freezes.bits;
  const allowed = [levelOf(diary.states[0], bit), assigned.get(bit)];
  demand(allowed.includes(levelOf(state, bit)), 'a frozen chip is released', call.text);
}

function judgeSideEffects({ diary, sheet }: WireChip, calls: Call[]): void {
  const nameOf = (place: Place) => `The ${place.kind} at ${hexOf([place.address])}`;
  for (const place of diary.taken.keys()) {
    const isAsked = calls.some(({ reads, takes, places }) => (reads || takes) && places.includes(place));
    demand(isAsked, 'a read with an effect is never unasked', nameOf(place));
  }
  for (const place of diary.written) {
    const isAsked = calls.some(({ assigned, gives, places }) =>
      assigned ? places.includes(place) : gives && places[0] === place,
    );
    demand(isAsked, 'only the named places are written', nameOf(place));
  }
  for (const [bit, level] of diary.changes) {
    if (calls.some(({ assigned, freezes }) => assigned?.get(bit) === level || freezes?.bits[0] === bit)) continue;
    const place = sheet.places.find(({ bytes }) => bytes.includes(bit >> 3))!;
    demand(false, `no other bit of a ${place.kind} changes`, nameOf(place));
  }
}

/** `attempts` is that of `withRetry`, or 1 without it. */
export function judgeStep(chip: WireChip, outcomes: Outcome[], attempts: number): void {
  const { offences, faults } = chip.diary;
  demand(offences.length === 0, `never: ${offences[0]}`);
  // In a write cycle, a missing acknowledge means "try again".
  const refusals = faults.filter(({ fault }) => fault !== 'flip' && (fault !== 'no-ack' || !chip.sheet.busyMs));
  for (const { frame, place } of refusals) {
    const tries = faults.filter((other) => other.frame === frame).length;
    // A frozen chip is stopped and released, which may be the same frame, and each needs the switch.
    const users =
      outcomes.length +
      outcomes.filter(({ call: { freezes } }) => freezes && (!place || freezes.place === place)).length;
    demand(tries <= attempts * users, 'a transfer is tried at most `attempts` times', `${frame} went ${tries} times`);
  }
  const live = outcomes.filter(({ ending }) => ending !== 'busy').map(({ call }) => call);
  judgeSideEffects(chip, live);
  for (const outcome of outcomes) {
    const others = outcomes.filter((other) => other !== outcome);
    judgeEnding(chip, outcome, others, attempts);
    if (outcome.ending === 'done') judgeValues(chip, outcome);
    judgeWrites(chip, outcome);
  }
}
