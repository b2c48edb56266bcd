// An INA219 applies a new calibration only at its next conversion. Until then its current is **stale**: it is in the
// steps of the calibration before, and would be scaled wrongly. The shunt voltage needs no calibration, so it shows
// which is so.

/** The chip multiplies the shunt voltage by the calibration, and divides by this. */
export const CALIBRATION_DIVISOR = 4096;

/** What an INA219 holds, in steps. */
export interface Ina219Sample {
  readonly shunt: number;
  readonly current: number;
  readonly calibration: number;
  readonly conversionReady: boolean;
}

/** Whether the current is what the chip works out from the shunt voltage with this calibration. */
const fits = ({ shunt, current }: Ina219Sample, calibration: number): boolean =>
  Math.abs(current - (shunt * calibration) / CALIBRATION_DIVISOR) <= 1;

/** Follows one chip's calibrations, to tell whether its current is stale. */
export class Staleness {
  private calibration = 0;
  /** The calibration before, until a conversion with the present one has been seen. */
  private previous: number | undefined;
  /** `conversionReady` was seen under the present calibration. Reading the power clears that flag. */
  private hasConverted = false;
  /** The calibration was just written, perhaps over another program's, which this instance never saw. */
  private isRewritten = false;

  /** Whether a current may be stale, so that the shunt voltage is worth a look. */
  isSuspect({ current, calibration, conversionReady }: Omit<Ina219Sample, 'shunt'>): boolean {
    this.follow(calibration);
    this.hasConverted ||= conversionReady;
    if (this.previous === undefined) return false;
    // An uncalibrated chip gives 0.
    return this.previous > 0 || (current === 0 && !this.hasConverted);
  }

  /** Whether the current is stale, judged by the shunt voltage of the same sample. */
  isStale(sample: Ina219Sample): boolean {
    this.follow(sample.calibration);
    this.hasConverted ||= sample.conversionReady;
    if (sample.shunt === 0) return false;
    const mayBeEarlier = sample.conversionReady
      ? this.previous !== undefined && fits(sample, this.previous)
      : this.previous !== undefined || this.isRewritten;
    // A chip that restarted unseen, and has just got its calibration back, gives 0.
    const isOld = !fits(sample, sample.calibration) && (mayBeEarlier || sample.current === 0);
    if (!isOld) [this.previous, this.isRewritten] = [undefined, false];
    return isOld;
  }

  /** Notes that the chip may have been without a calibration until now, even if it holds the same one again. */
  allowForRestart(): void {
    [this.previous, this.hasConverted] = [this.previous ?? 0, false];
  }

  /** Notes a write of the calibration. */
  followWrite(calibration: number): void {
    this.follow(calibration);
    this.isRewritten = true;
  }

  /** Notes the calibration that the chip holds. */
  private follow(calibration: number): void {
    if (calibration === this.calibration) return;
    [this.previous, this.calibration, this.hasConverted] = [this.calibration, calibration, false];
  }
}
