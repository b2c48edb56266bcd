/** Runs a program for a simulated month under faults, and judges it by what the chip and its world really hold. */
import { ChipError, supervise } from 'chipreg';
import { generator, pick, type Random } from '../model/random-map';
import { onFakeClock, sleep } from './clock';
import { EXEMPTIONS, type Breach } from './exemptions';
import { Line, type Fault } from './line';
import { Mishaps } from './mishaps';
import type { Control, Program } from './programs/program';
import { RestoreJudge } from './restores';

const EVERY_MS = 2 * 3_600_000;
export const RUNS = (30 * 24 * 3_600_000) / EVERY_MS;

const text = (value: unknown) => JSON.stringify(value);

/** What the program has asked of a control. All values are as text. */
interface Wish {
  readonly control: Control;
  /** The last value assigned. */
  wanted?: string;
  /** What the chip held when assignments failed, which it may keep until a restore. */
  readonly kept: Set<string | undefined>;
  /** Earlier values, if each assignment since has failed. */
  beforeRejection: (string | undefined)[];
  /** The last assignment went to a dead line. */
  wasUnheard?: boolean;
  held?: string;
}

function assignPlainly(device: any, name: string, value: unknown): void {
  const [field, index] = name.split(/[[\]]/);
  if (index) device[field][index] = value;
  else device[field] = value;
}

class Month {
  /** The first breach of each promise that no exemption covers. */
  readonly breaches = new Map<string, string>();
  readonly totals = { readings: 0, assignedAway: 0 };
  readonly mishaps: Mishaps;
  private readonly chip;
  private readonly line: Line;
  private readonly device;
  private readonly random: Random;
  private readonly restores: RestoreJudge;
  private readonly wishes: Wish[];
  private readonly memo = {};
  private readonly log: string[] = [];
  private phase: 'between' | 'run' | 'setUp' = 'between';
  private run = 0;
  /** The runs that have begun since the last fault was over. */
  private calmRuns = 0;
  private runsFailed = 0;
  private faultsInRun = new Set<Fault>();
  private faultsSinceRestore = new Set<Fault>();

  constructor(
    private readonly program: Program,
    private readonly seed: number,
  ) {
    const stream = [...program.name].reduce((sum, letter) => sum * 31 + letter.charCodeAt(0), seed) % 1e9;
    this.random = generator(stream + 7919 * seed, 0);
    this.chip = program.chip();
    this.line = new Line(this.chip, !!program.isSpi);
    this.device = program.device(this.line.bus);
    this.restores = new RestoreJudge(!!program.showsRestart);
    this.wishes = (program.controls ?? []).map((control) => ({
      control,
      wanted: text(control.initial),
      kept: new Set(),
      beforeRejection: [],
    }));
    this.mishaps = new Mishaps(this.random, this.line, this.chip, program.intrusions ?? [], (fault) => {
      this.note(this.line.outage ? `${fault} begins` : fault === 'otherProgram' ? text(this.mishaps.intrusion) : fault);
      this.feel(fault);
      for (const wish of this.wishes) wish.held = text(wish.control.held(this.chip));
    });
    this.line.onTransfer = (edge) => {
      if (edge === 'after') this.judgeOutputs();
      if (this.phase !== 'between') this.mishaps.atEdge();
      if (this.line.outage) this.feel(this.line.outage);
    };
  }

  async live(supervisor: typeof supervise): Promise<void> {
    const { chip, program, random } = this;
    chip.powerOn();
    chip.drift?.(random);
    for (const wish of this.wishes) wish.held = text(wish.control.held(chip));
    await sleep(1000);
    const readings = supervisor(this.device, () => this.setUp()).readings(() => this.job(), { everyMs: EVERY_MS });
    this.beginRun();
    for await (const { value, error, restored } of readings) {
      this.phase = 'between';
      this.note(error ? `${error.name}: ${error.message.slice(0, 90)}` : `read ${text(value)}`);
      this.judgeRun(value, error, restored);
      program.onItem?.(error, this.memo);
      if (++this.run === RUNS) break;
      await sleep(EVERY_MS / 3);
      if (random(8) === 0) await this.assign(false).catch(this.expected);
      this.mishaps.betweenRuns();
      if (random(8) === 0) await this.assign(false).catch(this.expected);
      await sleep(EVERY_MS / 3);
      chip.settle();
      chip.drift?.(random);
      this.beginRun();
    }
  }

  private readonly expected = (error: unknown) => {
    if (!(error instanceof ChipError)) throw error;
  };

  private beginRun(): void {
    this.phase = 'run';
    this.calmRuns = this.line.outage ? 0 : this.calmRuns + 1;
    this.faultsInRun = new Set();
    this.restores.onRunStart();
  }

  private feel(fault: Fault): void {
    this.calmRuns = 0;
    this.faultsInRun.add(fault);
    this.faultsSinceRestore.add(fault);
    this.restores.onFault(fault !== 'unplugged' || !!this.program.isSpi);
  }

  private async setUp(): Promise<void> {
    this.note('setUp');
    if (!this.restores.onRestore()) this.breach('restore', 'A restore had no cause');
    this.faultsSinceRestore = new Set();
    this.phase = 'setUp';
    try {
      await this.program.setUp?.(this.device);
    } finally {
      this.phase = 'run';
    }
  }

  private async job(): Promise<number[] | undefined> {
    if (this.random(8) === 0) await this.assign(true);
    return this.program.job(this.device, this.memo);
  }

  private async assign(isInJob: boolean): Promise<void> {
    if (this.wishes.length === 0) return;
    const wish = pick(this.random, this.wishes);
    const { name, method, values } = wish.control;
    const value = pick(this.random, values);
    const { held, wanted: before = held } = wish;
    this.note(`${name} = ${text(value)}${isInJob ? ' in the job' : ''}`);
    wish.wanted = text(value);
    if (this.line.outage) this.totals.assignedAway++;
    try {
      if (method) await method(this.device, value);
      else if (isInJob) await this.device.writeFieldsAsync({ [name]: value });
      else assignPlainly(this.device, name, value);
      wish.kept.clear();
      wish.beforeRejection = [];
      wish.wasUnheard = this.line.isSilent;
    } catch (error) {
      this.note(`which fails: ${(error as Error).name}`);
      // If two fail in a row, the chip may hold the first, which is then neither the old value nor the new.
      if (wish.kept.add(held).size > 1) this.restores.onFault(true);
      wish.beforeRejection.push(before);
      throw error;
    }
    // A job that samples at once would race the chip's next conversion.
    if (isInJob) await sleep(20);
  }

  /** Only `setUp` itself may give a control another value than the last one assigned. */
  private judgeOutputs(): void {
    for (const wish of this.wishes) {
      const { control, wanted, held: before } = wish;
      const held = (wish.held = text(control.held(this.chip)));
      if (held === before || held === wanted || (this.phase === 'setUp' && held === text(control.initial))) continue;
      this.breach('output', `${control.name} became ${held}, not ${wanted}`, wish);
    }
  }

  private judgeRun(value: number[] | undefined, error: Error | undefined, restored: boolean): void {
    const { program, chip } = this;
    this.restores.onRunEnd(error, restored);
    if (value) {
      this.totals.readings++;
      const truth = program.truth(chip, this.memo);
      if (!truth.every(([right, step], i) => Math.abs(value[i] - right) <= step))
        this.breach('reading', `The reading should be ${text(truth.map(([right]) => right))}`);
    }
    if (this.calmRuns >= 3) {
      if (error) this.breach('recovery', 'Runs still fail');
      if (program.isSetUp?.(chip) === false) this.breach('setting', 'What setUp wrote is not back');
      for (const wish of this.wishes) {
        if (wish.wanted !== undefined && wish.held !== wish.wanted && !wish.kept.has(wish.held))
          this.breach('setting', `${wish.control.name} is ${wish.held}, not ${wish.wanted}`, wish);
      }
    }
    this.runsFailed = error ? this.runsFailed + 1 : 0;
    if (restored && !error && this.faultsSinceRestore.size === 0) for (const wish of this.wishes) wish.kept.clear();
  }

  private breach(promise: Breach['promise'], message: string, wish?: Wish): void {
    const { program, chip, faultsInRun, faultsSinceRestore } = this;
    const breach: Breach = {
      promise,
      chip,
      faultsInRun,
      faultsSinceRestore,
      runsFailed: this.runsFailed,
      wasAssignedUnheard: !!wish?.wasUnheard,
      control: wish?.control.name,
      isValueBeforeRejection: !!wish?.beforeRejection.includes(wish.held),
    };
    const isExempt = EXEMPTIONS.some(({ programs, covers }) => programs.test(program.name) && covers(breach));
    if (!isExempt && !this.breaches.has(promise))
      this.breaches.set(
        promise,
        [`${message}: seed ${this.seed}, run ${this.run}.`, ...this.log.slice(-14)].join('\n  '),
      );
  }

  private note(event: string): void {
    this.log.push(`${this.run}: ${event}`);
  }
}

/** `supervisor` stands in for `supervise`, to show that the soak can fail. */
export function month(program: Program, seed: number, supervisor = supervise): Promise<Month> {
  return onFakeClock(async () => {
    const month = new Month(program, seed);
    await month.live(supervisor);
    return month;
  });
}
