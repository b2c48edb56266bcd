/** Decides which fault strikes when: between two runs, or at either edge of any transfer. */
import { pick, type Random } from '../model/random-map';
import type { Chip } from './chips/chip';
import type { Fault, Line } from './line';

const FAULTS: Fault[] = ['brownOut', 'unplugged', 'unpowered', 'zeros', 'ones', 'otherProgram'];

export class Mishaps {
  /** The faults that struck, and whether any did `in a run` and `between runs`. */
  readonly struck = new Set<string>();
  /** The frames of the other program's last visit. */
  intrusion: number[][] = [];
  private runsToNext = 2;
  /** The edges of transfers until the next fault strikes, or the outage ends. */
  private edgesToNext = Infinity;
  /** A run's edges vary, with a restore above all, so a fault is aimed by the length of a recent one. */
  private edges = { now: 0, recent: [2] };

  constructor(
    private readonly random: Random,
    private readonly line: Line,
    private readonly chip: Chip,
    private readonly intrusions: number[][][],
    private readonly onFault: (fault: Fault) => void,
  ) {}

  betweenRuns(): void {
    const { random, line, edges } = this;
    edges.recent = [...edges.recent.slice(-3), Math.max(edges.now, 1)];
    edges.now = 0;
    if (this.runsToNext-- > 0) return;
    // A dead line that comes back within a run is beyond any check: see the exemptions.
    if (line.isSilent || random(3) === 0 || this.runsToNext < -2) this.step('between runs');
    else this.edgesToNext = random(pick(random, edges.recent));
  }

  /** Faults are aimed only at runs, so this is not called for a property between them. */
  atEdge(): void {
    this.edges.now++;
    if (this.edgesToNext-- === 0) this.step('in a run');
  }

  private step(when: string): void {
    const { random, line, chip } = this;
    this.edgesToNext = Infinity;
    this.runsToNext = random(9);
    chip.settle();
    if (line.outage) {
      const fault = line.outage;
      if (fault === 'unpowered') chip.powerOn();
      line.outage = undefined;
      return this.onFault(fault);
    }
    const faults = this.intrusions.length > 0 ? FAULTS : FAULTS.slice(0, -1);
    const unseen = faults.filter((each) => !this.struck.has(each));
    const fault = pick(random, unseen.length > 0 ? unseen : faults);
    this.struck.add(fault).add(when);
    if (fault === 'brownOut') chip.powerOn();
    else if (fault === 'otherProgram') line.intrude((this.intrusion = pick(random, this.intrusions)));
    else [line.outage, this.runsToNext] = [fault, random(60) === 0 ? 60 + random(20) : random(5)];
    this.onFault(fault);
  }
}
