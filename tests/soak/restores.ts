/** Knows whether a restore has a reason. */
export class RestoreJudge {
  /** Counts what may have changed the chip's settings, or seemed to. The start is the first. */
  private disturbances = 1;
  /** So many of them are dealt with. */
  private settled = 0;
  private atRunStart = 0;
  private last: { disturbances: number; isBackOff: boolean; isUntroubled: boolean; isInThisRun: boolean } | undefined;
  private failed = { runs: 0, areAllOfBus: true, restores: 0 };

  constructor(private readonly showsRestart: boolean) {}

  /** A fault struck. One that only cuts the bus gives no reason, but to try a restore again. */
  onFault(disturbs: boolean): void {
    if (disturbs) this.disturbances++;
    if (this.last) this.last.isUntroubled = false;
  }

  onRunStart(): void {
    this.atRunStart = this.disturbances;
    if (this.last) this.last.isInThisRun = false;
  }

  /** Whether the restore that now begins has a reason. */
  onRestore(): boolean {
    const { last, disturbances } = this;
    const isRepeat = last?.isInThisRun && last.isUntroubled;
    const isBackOff = disturbances === this.settled;
    this.last = { disturbances, isBackOff, isUntroubled: true, isInThisRun: true };
    return !isRepeat && (!isBackOff || this.failed.restores < this.backOffs());
  }

  onRunEnd(error: Error | undefined, restored: boolean): void {
    const { last, failed } = this;
    if (!error) this.settled = Math.max(this.settled, this.atRunStart);
    if (restored && last!.isUntroubled) this.settled = last!.disturbances;
    if (restored && last!.isBackOff) failed.restores++;
    if (!error || error.name === 'ValueError') this.failed = { runs: 0, areAllOfBus: true, restores: 0 };
    else [failed.runs, failed.areAllOfBus] = [failed.runs + 1, failed.areAllOfBus && 'kind' in error];
  }

  /** One after 2, 4, 8, 16 and 32 failed runs, and one after each 64. */
  private backOffs(): number {
    const { runs, areAllOfBus } = this.failed;
    const early = this.showsRestart && areAllOfBus ? [] : [2, 4, 8, 16, 32];
    return early.filter((count) => runs >= count).length + Math.floor(runs / 64);
  }
}
