import type { ReadOrder } from '../../bus/replay';
import { BusError, type Framing, type Transaction } from '../../index';

/** What a `ScriptedBus` plays. */
export interface Script {
  readonly addressless: boolean;
  readonly uart: boolean;
  readonly readOrder?: ReadOrder;
  /** Plays a transfer, and returns the bytes of a read. */
  play(request: Transaction, framing: Framing | undefined): Uint8Array;
  /** Throws unless all was played and nothing else came. */
  done(): void;
}

/** A place in a list of expected things. After one mismatch, all else fails with it, so that a driver cannot hide it. */
export class Playhead<Step> {
  /** How many steps were played. */
  position = 0;
  mismatch: BusError | undefined;

  constructor(private readonly steps: readonly Step[]) {}

  /** The next step, unless `objection` has a message. It gets `undefined` past the end, and must then have one. */
  take(objection: (step: Step | undefined) => string | undefined): Step {
    const message = this.mismatch ? undefined : objection(this.steps[this.position]);
    if (message !== undefined) this.mismatch = new BusError('io', message);
    if (this.mismatch) throw this.mismatch;
    return this.steps[this.position++]!;
  }

  /** Throws the mismatch, or what `describe` says of the steps that are left. */
  done(describe: (next: Step, left: number) => string): void {
    if (this.mismatch) throw this.mismatch;
    const left = this.steps.length - this.position;
    if (left > 0) throw new BusError('io', describe(this.steps[this.position]!, left));
  }
}
