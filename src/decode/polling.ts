/** Acknowledge polling: a host repeats the address of a busy chip, often hundreds of times, until it answers. */
import type { Place } from '../captures/capture';
import { bareEntry, type Entry } from './entry';
import { NO_ANSWER } from './i2c';

/** An entry, and where it starts. */
export type PlacedEntry = Entry & Place;

const isRefusal = ({ marks }: Entry): boolean => marks.length === 1 && marks[0] === NO_ANSWER;

/**
 * Makes one entry of several refusals in a row. They are joined across transactions only after a write or a command,
 * which may have made the chip busy.
 */
export class PollFolder {
  private refusals: { first: PlacedEntry; lastLine: number; length: number } | undefined;
  private mayBeBusy = false;

  /** Takes the entries of a transaction, and returns those that are complete. */
  take(entries: readonly PlacedEntry[]): PlacedEntry[] {
    const complete: PlacedEntry[] = [];
    for (const entry of entries) {
      const { op, line, marks } = entry;
      if (isRefusal(entry)) {
        this.refusals = {
          first: this.refusals?.first ?? entry,
          lastLine: line,
          length: (this.refusals?.length ?? 0) + 1,
        };
        continue;
      }
      const isAnswer = op === 'probe' && marks.length === 0 && (this.refusals?.length ?? 0) > 1;
      complete.push(...(isAnswer ? this.flush(line) : [...this.flush(), entry]));
      this.mayBeBusy = op === 'write' || op === 'command';
    }
    return this.mayBeBusy ? complete : [...complete, ...this.flush()];
  }

  /** The entry for the refusals so far, if any. `answerLine` is where the chip then acknowledged its address alone. */
  flush(answerLine?: number): PlacedEntry[] {
    const { refusals } = this;
    this.refusals = undefined;
    if (!refusals || refusals.length === 1) return refusals ? [refusals.first] : [];
    const { line, seconds } = refusals.first;
    const end =
      answerLine === undefined ? `the last at line ${refusals.lastLine}` : `and acknowledged it at line ${answerLine}`;
    const message = `the chip refused its address ${refusals.length} times, ${end}`;
    return [{ line, seconds, ...bareEntry('poll', [], { kind: 'no-ack', message }) }];
  }
}
