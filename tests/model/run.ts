// Runs random steps on a random board. A step is one call, or several that overlap in time.
import { AsyncLocalStorage } from 'node:async_hooks';
import { AccessError, BusError, ValueError } from 'chipreg';
import { NOBODY, pause, type FaultKind } from './bus-model';
import { Breach, demand, judgeStep, resetsChip, type Call } from './judge';
import { bitsNeeded, randomOperation, type Operation } from './operations';
import { randomBoard, type Board } from './random-board';
import { generator, holds, pick, registersOf, type ChipMap, type Feature, type Random } from './random-map';

const STEPS = 40;
const context = new AsyncLocalStorage<Call>();

const registersNeeded = (map: ChipMap, { registers, fields }: Operation) => [
  ...registers,
  ...registersOf(map, bitsNeeded(fields)),
];

/** Whether two operations end the same in either order. They may well share registers. */
function areIndependent(map: ChipMap, a: Operation, b: Operation): boolean {
  if (a.instance.chip !== b.instance.chip) return true;
  if ([a, b].some((one) => one.type === 'invalidate' || resetsChip(one))) return false;
  const shared = registersNeeded(map, a).filter((register) => registersNeeded(map, b).includes(register));
  const isRemembered = shared.some(
    (register) => holds(map, register, 'writeOnly') || holds(map, register, 'readClears'),
  );
  if (isRemembered && a.instance !== b.instance) return false;
  const disturbs = (one: Operation, other: Operation) => {
    const guards = other.registers.flatMap(({ bits }) => bits.flatMap((bit) => map.bits[bit].guard?.field.bits ?? []));
    const changed = [...one.assigned.keys(), ...one.fields.flatMap((f) => (f.kind === 'readClears' ? f.bits : []))];
    const used = [...bitsNeeded(other.fields), ...other.assigned.keys(), ...guards];
    return changed.some((bit) => used.includes(bit));
  };
  return !disturbs(a, b) && !disturbs(b, a);
}

/** Whether a synchronous call may be `busy` beside the others. */
function mayBeBusy({ map, bus }: Board, call: Call, others: Call[]): boolean {
  if (others.length === 0) return false;
  if (map.isPaged || bus.switches.length > 0 || map.fields.some(({ isLowFirst }) => isLowFirst)) return true;
  return others.some((other) => {
    const shared = registersNeeded(map, call).filter((register) => registersNeeded(map, other).includes(register));
    if (shared.some((register) => holds(map, register, 'readClears'))) return true;
    if ([call, other].some(({ registers }) => registers.some((register) => holds(map, register, 'reset')))) return true;
    // A burst may cross registers that its call does not name.
    return [call, other].some(({ type }) => type.endsWith('write')) && (shared.length > 0 || map.addressing === 'byte');
  });
}

function endingOf(error: unknown, { instance }: Call): Call['ending'] {
  if (error === 'aborted') return 'aborted';
  if (error instanceof AccessError) return 'refused';
  // The value was chosen for the scale before the brown-out.
  if (error instanceof ValueError && instance.chip.diary.brownedOut) return 'refused';
  if (error instanceof BusError) return error.kind === 'busy' ? 'busy' : 'failed';
  throw error;
}

/** Makes a call inside an `exclusive` job of its device, or of the switch before it. */
function inJob(call: Call, timing: Random): Promise<unknown> {
  const { device, mux = device } = call.instance;
  return context.run(call, () =>
    (timing(2) ? mux : device).exclusive(async () => {
      demand(context.getStore() === call, "a job runs in its caller's context");
      await pause(timing(10));
      return call.async!();
    }),
  );
}

/** Gives the traffic, or throws a {@link Breach}. Without a `runner`, each call takes one at random. */
export async function run(seed: number, features: readonly Feature[], runner?: 'sync' | 'async'): Promise<string[]> {
  const has = (feature: Feature) => features.includes(feature);
  // Timing has its own stream, so that both runners meet the same board and the same calls.
  const [random, timing] = [generator(seed, 1), generator(seed, 2)];
  const board = randomBoard(random, timing, has);
  const { map, bus } = board;
  const faults: FaultKind[] = has('faults') ? ['early', 'late'] : [];
  if (has('brownOuts')) faults.push('brown-out');

  async function make(call: Call, others: Call[]): Promise<void> {
    const isSync = !call.async || (call.sync && (runner ? runner === 'sync' : timing(2) === 0));
    if (others.length > 0) await pause(timing(isSync ? 30 : 6));
    if (!runner) bus.log.push(`# ${isSync ? 'sync' : 'async'} ${call.text}`);
    try {
      call.result = isSync ? call.sync!() : await (has('exclusive') && timing(2) ? inJob(call, timing) : call.async!());
      call.ending = 'done';
    } catch (error) {
      [call.result, call.ending] = [error, endingOf(error, call)];
      if (call.ending === 'busy') demand(isSync && mayBeBusy(board, call, others), 'no needless busy', call.text);
    }
  }

  async function step(): Promise<void> {
    for (const { chip } of bus.sockets) chip.beginStep();
    bus.failed = [];
    bus.fault = faults.length > 0 && random(5) === 0 ? { kind: pick(random, faults), after: random(4) } : undefined;
    if (has('brownOuts') && has('switch') && random(20) === 0) {
      Object.assign(pick(random, bus.switches), { channels: 0, isLost: true });
      bus.log.push('# a switch browns out');
    }
    const calls: Call[] = [];
    for (let left = has('interleaving') ? 1 + random(4) : 1; left > 0; left--) {
      const operation = randomOperation(board, random, has);
      if (calls.every((call) => areIndependent(map, call, operation))) calls.push({ ...operation, ending: 'pending' });
    }
    const errors: unknown[] = [];
    for (const call of calls) {
      const others = calls.filter((other) => other !== call);
      make(call, others).catch((error) => errors.push(error));
    }
    // The bus waits on microtasks alone, so a call that outlasts them is stuck.
    await new Promise(setImmediate);
    if (errors.length > 0) throw errors[0];
    judgeStep(board, calls);
    for (const { instance } of calls.filter(
      ({ ending, result }) => ending === 'failed' && `${result}`.includes(NOBODY),
    )) {
      bus.sockets.find(({ chip }) => chip === instance.chip)!.behind!.gate.isLost = false;
    }
  }

  for (let i = 0; i < STEPS; i++) {
    bus.log.push(`# step ${i}`);
    await step().catch((error: unknown) => {
      const breach = error instanceof Breach ? error : new Breach('no other error is thrown', (error as Error).stack);
      breach.message += `\nSeed ${seed}, with ${features.join(', ')}:\n${bus.log.slice(-40).join('\n')}`;
      throw breach;
    });
  }
  return bus.log;
}
