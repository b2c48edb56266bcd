// Runs random steps on a random chip at the wire, and then again on their recording. A step is one call, or several
// that overlap in time.
import { BusError, DefinitionError, overI2c, overSpi, withRetry } from 'chipreg';
import { Tca9548a } from 'chipreg/drivers';
import { RecordingBus, ScriptedBus } from 'chipreg/testing';
import { hexOf } from '../../support/bytes';
import { later, pause } from '../bus-model';
import { Breach, demand } from '../judge';
import { generator, pick, type Random } from '../random-map';
import { randomCall, show, type Call } from './calls';
import { WireChip, type Fault } from './chip';
import { declareDriver } from './declare';
import { judgeStep, type Outcome } from './judge';
import { CHIP_ADDRESS, randomSheet, SWITCH, type Feature, type Has, type Sheet } from './sheet';
import { Time } from './time';

const STEPS = 25;
/** How far a sleeping host may overshoot the end of a write cycle. */
const POLL_MS = 2;

/** The bus on the chip's wire. A concurrent one lets a synchronous transfer pass an async one, as Linux's do. */
function busTo(chip: WireChip, isConcurrent: boolean, random: Random): any {
  const transfer = (address: number, out: Uint8Array, inLength: number) => {
    if (address === SWITCH.address) return chip.select([...out], inLength);
    if (address !== CHIP_ADDRESS) chip.offend('another chip is addressed');
    return chip.frame([...out], inLength);
  };
  const exchange = (out: Uint8Array) => chip.frame([...out], out.length);
  const deferred =
    (method: any) =>
    (...args: unknown[]) =>
      later<any>(random, () => method(...args));
  const isSpi = chip.sheet.wire === 'spi';
  if (!isConcurrent) {
    return isSpi
      ? overSpi({ exchange, exchangeAsync: deferred(exchange) })
      : overI2c({ transfer, transferAsync: deferred(transfer) });
  }
  const concurrent = (view: any) => ({
    ...view,
    concurrent: true,
    readAsync: deferred(view.read),
    writeAsync: deferred(view.write),
    forChip: (framing: unknown) => concurrent(view.forChip(framing)),
  });
  return concurrent(isSpi ? overSpi({ exchange }) : overI2c({ transfer }));
}

function randomStep(sheet: Sheet, random: Random, has: Has): Outcome[] {
  const calls: Call[] = [];
  for (let left = has('queued') || has('beside') ? 1 + random(5) : 1; left > 0; left--) {
    const call = randomCall(sheet, random, has);
    if (calls.every(({ places }) => places.every((place) => !call.places.includes(place)))) calls.push(call);
  }
  const maySync = calls.length === 1 || has('beside');
  return calls.map((call) => ({ call, isSync: maySync && !!call.sync && random(2) === 0, ending: 'pending' }));
}

async function make(outcome: Outcome, device: unknown): Promise<void> {
  const { call, isSync } = outcome;
  try {
    outcome.result = isSync ? call.sync!(device) : await call.async(device);
    outcome.ending = 'done';
  } catch (error) {
    outcome.result = error;
    outcome.ending = error instanceof BusError && error.kind === 'busy' ? 'busy' : 'failed';
  }
}

/** A replay words its faults differently, so only their classes and kinds count. */
const summaryOf = ({ ending, result }: Outcome) =>
  ending === 'done' ? `gives ${show(result)}` : `${ending} (${result?.name}, ${result?.kind})`;

interface Step {
  outcomes: Outcome[];
  /** Its calls and frames, as text. */
  log: string[];
}

async function replayStep({ outcomes }: Step, device: unknown, time: Time): Promise<void> {
  const again = outcomes.map((outcome): Outcome => ({ ...outcome, ending: 'pending', result: undefined }));
  for (const outcome of again) void make(outcome, device);
  await time.settle();
  again.forEach((outcome, i) => {
    const [now, then] = [outcome, outcomes[i]].map(summaryOf);
    const detail = `"${outcome.call.text}" ${then}, and in the replay ${now}. ${outcome.result?.message ?? ''}`;
    demand(now === then, 'a recording replays to the same outcomes', detail);
  });
}

/** The chip, and those of its places that some calls touch. */
function describeSheet({ places, fields, ...chip }: Sheet, outcomes: Outcome[]): string[] {
  const touched = places.filter((place) => outcomes.some(({ call }) => call.places.includes(place)));
  const lines = touched.map((place) => {
    const { kind, address, bytes, own, isCached } = place;
    const names = fields.filter((field) => field.place === place).map(({ name, shape }) => `${name} (${shape})`);
    return `${isCached ? 'cached ' : ''}${kind} of ${bytes.length} at ${hexOf([address])} ${show(own)}: ${names.join(', ')}`;
  });
  return [show({ ...chip, defaults: undefined }), ...lines].map((line) => line.replaceAll('"', ''));
}

/** Gives the outcomes, or throws a {@link Breach}. */
export async function run(seed: number, features: readonly Feature[]): Promise<Outcome[]> {
  const has = (feature: Feature) => features.includes(feature);
  // The chip and the timing have streams of their own, so that a change in the traffic leaves a seed's calls alone.
  const [random, timing, time] = [generator(seed, 1), generator(seed, 2), new Time()];
  const sheet = randomSheet(random, has);
  const chip = new WireChip(sheet, timing, time);
  if (has('switch') && sheet.wire === 'i2c') chip.channels = 0;
  const faults: Fault[] = has('faults') ? ['no-ack', 'timeout', 'late'] : [];
  if (has('flips')) faults.push('flip');
  const attempts = has('retry') ? 3 : 1;
  const bus = busTo(chip, random(has('beside') ? 4 : 2) > 0, timing);
  const retried = (inner: any): any => (attempts > 1 ? withRetry(inner, { attempts }) : inner);
  // A recording made outside `withRetry` is replayed without it.
  const [below, above] = has('recordedOutside') ? [retried, (inner: any) => inner] : [(inner: any) => inner, retried];
  const routed = (inner: any) =>
    chip.channels === undefined ? inner : new Tca9548a(inner, SWITCH.address).channel(SWITCH.channel);
  const recorder = new RecordingBus(below(bus));
  const steps: Step[] = [];
  let current = -1;

  async function step(device: unknown): Promise<void> {
    time.now += pick(random, [0, 0, 20]);
    chip.beginStep();
    const fault = {
      kind: faults[random(faults.length || 1)],
      after: pick(random, [0, 0, 1, 2, 3]),
      lasts: random(3) === 0,
    };
    chip.fault = fault.kind && random(3) ? fault : undefined;
    const outcomes = randomStep(sheet, random, has);
    current = steps.push({ outcomes, log: chip.diary.log }) - 1;
    for (const outcome of outcomes) {
      const start = () => {
        chip.diary.log.push(`# ${outcome.isSync ? 'sync' : 'async'} ${outcome.call.text}`);
        outcome.metWriteCycle = !!sheet.busyMs && time.now <= chip.lastWriteAt + sheet.busyMs + POLL_MS;
        return make(outcome, device);
      };
      if (!outcome.isSync || outcomes.length === 1) void start();
      else void (timing(4) ? pause(timing(12)) : time.sleep(timing(6))).then(start);
    }
    await time.settle();
    judgeStep(chip, outcomes, attempts);
  }

  async function play(): Promise<void> {
    const driver = declareDriver(sheet, has('inheritance') ? random : undefined);
    const deviceOn = (inner: unknown) => new driver(routed(above(inner)), CHIP_ADDRESS);
    const device = deviceOn(recorder);
    while (steps.length < STEPS) await step(device);
    // Where a synchronous call falls among async ones is a matter of timing, which no recording holds.
    if (has('beside')) return;
    const script = new ScriptedBus(JSON.stringify(recorder));
    const twin = deviceOn(script);
    for (current = 0; current < STEPS; current++) await replayStep(steps[current], twin, time);
    script.done();
  }

  await time.during(play).catch((error: unknown) => {
    // A pipelined read asks twice, so a class that would lose entries by it may be refused.
    const wouldLose = sheet.isPipelined && sheet.places.some(({ kind }) => kind === 'fifo');
    if (error instanceof DefinitionError && wouldLose && error.message.includes('pipelined')) return;
    const breach = error instanceof Breach ? error : new Breach('no other error is thrown', error);
    const recent = steps.slice(0, current + 1).flatMap(({ log }) => log);
    const offence = recent.indexOf(`# ${chip.diary.offences[0]}:`);
    if (offence >= 0) recent.length = offence + 2;
    const story = [...describeSheet(sheet, steps[current]?.outcomes ?? []), ...recent.slice(-14)];
    breach.message += `\nSeed ${seed}, step ${current}, with ${features.join(', ')}:\n${story.join('\n')}`;
    throw breach;
  });
  return steps.flatMap(({ outcomes }) => outcomes);
}
