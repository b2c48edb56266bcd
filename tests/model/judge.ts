// Holds one step of a run to the manual's promises. Calls within a step do not depend on each other's order.
import { isMet, type Access, type ChipModel } from './chip-model';
import { bitsNeeded, stateAfter, valueOf, type Operation } from './operations';
import type { Board } from './random-board';
import { holds, isWriteOnly, rawOf, registersOf, type ChipMap, type Field } from './random-map';

export interface Call extends Operation {
  ending: 'pending' | 'done' | 'refused' | 'failed' | 'busy' | 'aborted';
  result?: any;
}

/** A broken promise. */
export class Breach extends Error {
  constructor(
    readonly promise: string,
    detail: unknown = '',
  ) {
    super(`Broken: ${promise}. ${detail}`);
  }
}

export function demand(isKept: unknown, promise: string, detail?: unknown): void {
  if (!isKept) throw new Breach(promise, detail);
}

export const resetsChip = ({ assigned, instance }: Operation) =>
  [...assigned].some(([bit, level]) => level && instance.chip.map.bits[bit].kind === 'reset');

const isWrite = ({ type }: Call) => type === 'write' || type === 'raw write';
const touched = (map: ChipMap, call: Call) => [...call.registers, ...registersOf(map, bitsNeeded(call.fields))];
const meets = (map: ChipMap, access: Pick<Access, 'register' | 'byte'>, bit: number) =>
  access.register === map.bits[bit].register && access.byte === map.bits[bit].byte;
const nameOf = (map: ChipMap, bit: number) =>
  map.fields.find(({ bits }) => bits.includes(bit))?.name ?? `undeclared bit ${bit}`;

const shares = (map: ChipMap, field: Field, other: Field) =>
  other !== field && registersOf(map, field.bits).some((register) => registersOf(map, other.bits).includes(register));

function fitsOneTransfer(map: ChipMap, field: Field): boolean {
  const registers = registersOf(map, field.bits).sort((a, b) => a.address - b.address);
  const [first, second] = registers;
  if (second) {
    const areNeighbours = first.page === second.page && first.address + first.width === second.address;
    const isSafe = !registers.some((register) => holds(map, register, 'readClears'));
    if (map.addressing !== 'byte' || !areNeighbours || !isSafe || field.isLowFirst) return false;
  }
  const addresses = field.bits.map((bit) => map.bits[bit].register.address + map.bits[bit].byte);
  return Math.max(...addresses) - Math.min(...addresses) < (map.maxTransfer ?? Infinity);
}

function judgeGuards({ diary }: ChipModel, call: Call): void {
  if (diary.brownedOut || (call.ending !== 'done' && call.ending !== 'refused')) return;
  const before = diary.states[0];
  const after = stateAfter(before, call.assigned);
  const guards = call.fields.flatMap(({ guard }) => guard ?? []);
  const isAllowed = guards.every((guard) =>
    guard.type === 'validWhen' ? isMet(guard, after) : !isWrite(call) || isMet(guard, before) || isMet(guard, after),
  );
  if (call.ending === 'done') return demand(isAllowed, 'a false guard refuses the call', call.text);
  // Two changing guards, or one and a low-first value, may each have to come before the other.
  const changing = new Set(guards.filter((g) => isMet(g, before) !== isMet(g, after)).map(({ field }) => field));
  const mayBeCircular = changing.size + Number(call.fields.some(({ isLowFirst }) => isLowFirst)) > 1;
  demand(!isAllowed || mayBeCircular, 'a true guard lets the call through', call.result);
}

function judgeTraffic({ map, diary }: ChipModel, calls: Call[]): void {
  const live = calls.filter(({ ending }) => ending !== 'busy');
  const isRaw = live.some(({ type }) => type.startsWith('raw'));
  const writers = live.filter((call) => isWrite(call) && (call.ending !== 'refused' || diary.brownedOut));
  diary.accesses.forEach(({ op, register, transaction }, i) => {
    if (!register) return demand(isRaw, 'only declared addresses are used');
    const where = `Register ${register.address} of page ${register.page}`;
    if (op === 'write') {
      const isAsked = writers.some(({ registers }) => registers.includes(register));
      demand(isAsked, 'only the named registers are written', where);
    } else if (isWriteOnly(map, register)) demand(isRaw, 'a write-only register is never read', where);
    else if (holds(map, register, 'readClears')) {
      const isAsked = live.some((call) => touched(map, call).includes(register));
      demand(isAsked, 'a read with an effect is never unasked', where);
    }
    const previous = diary.accesses[i - 1];
    if (previous?.transaction !== transaction || previous.register === register || isRaw) return;
    demand(op === 'read' ? map.addressing === 'byte' : map.burstWrites, 'a burst needs its option', where);
  });
}

/** The order and the cuts of a call that ran alone. */
function judgeTransfers({ map, diary }: ChipModel, call: Call, failed: string[]): void {
  const { fields, assigned, type, ending } = call;
  const accesses = diary.accesses.filter(({ op }) => op === type);
  const isGuarded = fields.some(({ guard }) => guard);
  if (type === 'write' && ending === 'failed' && !failed.includes('write') && !diary.brownedOut && !isGuarded) {
    for (const field of resetsChip(call) ? [] : fields) {
      const written = field.bits.map((bit) => accesses.some((access) => meets(map, access, bit)));
      demand(new Set(written).size === 1, 'a failed read leaves no half value', field.name);
    }
  }
  if (ending !== 'done' || failed.length > 0) return;
  for (const { name, parts } of fields.filter(({ isLowFirst }) => isLowFirst)) {
    const [high, low] = parts.map(([bit]) => accesses.map((access) => meets(map, access, bit)));
    const isInOrder = !high.includes(true) || low.indexOf(true) < high.lastIndexOf(true);
    demand(isInOrder, 'a low-first value goes low part first', name);
  }
  if (type !== 'write' || isGuarded) return;
  for (const field of fields) {
    // Values that share a byte may be too long together, and a write cannot send that byte twice.
    const sharesByte = (other: Field) =>
      other !== field && other.bits.some((bit) => field.bits.some((own) => meets(map, map.bits[own], bit)));
    if (!fitsOneTransfer(map, field) || fields.some(sharesByte) || (field.parts.length > 1 && !map.burstWrites))
      continue;
    // A write keeps each register whole too, which leaves no room for a split over long ones, or for a chain.
    const width = registersOf(map, field.bits).reduce((sum, register) => sum + register.width, 0);
    const isChained = fields.some((other) => other.isLowFirst || (other.parts.length > 1 && shares(map, field, other)));
    if (field.parts.length > 1 && (isChained || width > (map.maxTransfer ?? Infinity))) continue;
    if (registersOf(map, field.bits).some((register) => holds(map, register, 'reset'))) continue;
    const carriers = accesses.filter((access) => field.bits.some((bit) => meets(map, access, bit)));
    demand(new Set(carriers.map(({ transaction }) => transaction)).size === 1, 'a written value is whole', field.name);
  }
  if (map.burstWrites || assigned.size === 0 || fields.some(({ parts, scaleBy }) => parts.length > 1 || scaleBy))
    return;
  const order = [...new Set(accesses.map(({ register }) => register))];
  const isAsNamed = call.registers.every((register, i) => order[i] === register);
  demand(isAsNamed, 'registers are written in the order first named');
}

function judgeValues({ map, diary }: ChipModel, call: Call): void {
  for (const field of call.fields) {
    const value = call.result[field.name];
    const detail = `${field.name} is ${value}, and was ${valueOf(field, diary.states[0])} on the chip`;
    if (field.kind === 'readClears') {
      demand(value === call.instance.owed.delete(field.bits[0]), 'a flag is reported once', detail);
      continue;
    }
    // A brown-out between two transfers can end a guard or change a scale unseen.
    if (diary.brownedOut && (field.guard || field.scaleBy)) continue;
    if (diary.states.some((state) => valueOf(field, state) === value)) continue;
    const raw = field.steps ? Math.round(value / Number(valueOf(field, diary.states[0], 1))) : Number(value);
    const isNoise = diary.states.some((state) => rawOf(field.bits, state) === raw);
    demand(!isNoise, 'a scaled value is the exact decimal', detail);
    const isMixed = field.bits.every((bit, i) => diary.states.some((state) => state[bit] === ((raw >>> i) & 1)));
    demand(isMixed, 'a read gives what the chip holds', detail);
    const isCached = registersOf(map, field.bits).some(({ cache }) => cache);
    // The order of a low-first value goes before a burst over one of its registers.
    const yields = call.fields.some((other) => other.isLowFirst && shares(map, field, other));
    demand(diary.brownedOut || isCached || yields || !fitsOneTransfer(map, field), 'a read value is not torn', detail);
  }
}

/** Each setting and flag ends as it was asked to, and no other changes. */
function judgeBits(chip: ChipModel, calls: Call[], failed: string[]): void {
  const { map, diary, state } = chip;
  if (calls.length === 0 && diary.accesses.length === 0) return;
  const [before, defaults] = [diary.states[0], chip.defaults];
  const writes = calls.filter(
    (call) => isWrite(call) && (diary.brownedOut || ['done', 'failed'].includes(call.ending)),
  );
  const reset = writes.find(resetsChip);
  map.bits.forEach(({ kind, register, guard }, bit) => {
    if (kind === 'readOnly' || kind === 'readClears' || kind === 'reset') return;
    const writers = writes.filter(({ registers }) => registers.includes(register));
    const setter = writers.find(({ assigned }) => assigned.has(bit));
    const level = setter?.assigned.get(bit);
    if (kind === 'trigger') {
      const times = diary.fired.filter((other) => other === bit).length;
      const isRight = level && failed.length > 0 ? times > 0 || setter!.ending !== 'done' : times === (level ?? 0);
      return demand(isRight, 'a trigger fires when asked, once', nameOf(map, bit));
    }
    const allowed = new Set<number | undefined>(reset?.ending === 'done' ? [defaults[bit]] : [before[bit]]);
    if (kind === 'writeOnly') for (const { instance } of writers) allowed.add(instance.shadow[bit]);
    if (kind === 'writeOnly' && writers.length === 1 && writers[0].ending === 'done' && writers[0].type === 'write') {
      if (writers[0].instance.shadow[bit] !== before[bit] && !reset) allowed.delete(before[bit]);
    }
    if (kind === 'writeOnly' && reset?.ending === 'done') allowed.delete(1 - defaults[bit]);
    if (setter && !(reset && holds(map, register, 'reset') && setter.ending === 'done')) {
      // A raw write has no regard for guards, so the chip may drop it.
      if (setter.ending === 'done' && !(guard && setter.type === 'raw write')) allowed.clear();
      allowed.add(level);
    }
    if (diary.brownedOut || reset?.ending === 'failed') allowed.add(defaults[bit]);
    if (allowed.has(state[bit]) || allowed.has(undefined)) return;
    if (writers.length > 0 && diary.brownedOut && (guard || setter?.fields.some(({ scaleBy }) => scaleBy))) return;
    // Bits that read as junk cannot be preserved by the very call that makes them valid.
    const wasJunk = guard?.type === 'validWhen' && !isMet(guard, before);
    if (wasJunk && !setter && writers.length > 0 && diary.states.some((other) => isMet(guard, other))) return;
    throw new Breach(setter ? 'an assigned bit is written' : 'no other bit changes', `${nameOf(map, bit)} (${kind})`);
  });
}

function updateShadows({ instances }: Board, call: Call): void {
  const { instance, assigned, ending, type } = call;
  const { chip } = instance;
  if (type === 'invalidate') instance.shadow = [...chip.defaults];
  if (ending !== 'done' && ending !== 'failed') return;
  for (const other of resetsChip(call) ? instances.filter((candidate) => candidate.chip === chip) : []) {
    const isKnown = (level: number, bit: number) => ending === 'done' || other.shadow[bit] === level;
    other.shadow = Array.from(chip.defaults, (level, bit) => (isKnown(level, bit) ? level : undefined));
  }
  for (const [bit, level] of assigned) instance.shadow[bit] = ending === 'done' ? level : undefined;
}

export function judgeStep(board: Board, allCalls: Call[]): void {
  const { map, bus } = board;
  demand(bus.offences.length === 0, `never: ${bus.offences[0]}`);
  for (const { ending, text, result } of allCalls) {
    demand(ending !== 'pending', 'every call ends', text);
    demand(ending !== 'failed' || bus.failed.length > 0, 'only a fault fails a call', result);
  }
  for (const { chip } of bus.sockets) {
    const calls = allCalls.filter(({ instance }) => instance.chip === chip);
    judgeTraffic(chip, calls);
    for (const bit of chip.diary.clearedByRead) {
      const { register } = map.bits[bit];
      calls.find((call) => call.ending !== 'busy' && touched(map, call).includes(register))!.instance.owed.add(bit);
    }
    for (const call of calls) {
      judgeGuards(chip, call);
      if (call.ending === 'done' && (call.type === 'read' || call.type === 'wait')) judgeValues(chip, call);
    }
    judgeBits(chip, calls, bus.failed);
    if (calls.length === 1) judgeTransfers(chip, calls[0], bus.failed);
    for (const call of calls) updateShadows(board, call);
  }
}
