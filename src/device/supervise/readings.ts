// A supervisor's `readings`: when each run is due, and how its outcome becomes an item of the stream.
import { PIN, type Pin } from '../../bus/pin';
import { DefinitionError, type ChipError, type ErrorContext } from '../../errors';
import { checkOptions, type Expectation } from '../../util/checks';
import { MAX_PAUSE_MS } from '../../util/pause';
import { SIGNAL, sleepUntil } from '../../util/waiting';
import { mayMend, type Keeper } from './keeper';

/** Options of `readings`. It needs `everyMs`, or `pin`, or both. */
export interface ReadingsOptions {
  /**
   * Runs start at multiples of this, from 1 ms up. With `pin` it defaults to 1000, since a restart disables an
   * interrupt.
   */
  readonly everyMs?: number;
  /**
   * A run also starts whenever this pin is active. A line that stays active is served again. After 32 runs in a row it
   * counts as stuck, and runs come up to 10 ms apart.
   */
  readonly pin?: Pin;
  /** Ends the loop quietly. A run that is under way ends first, and gives no item. */
  readonly signal?: AbortSignal;
}

/** One run of `readings`. Testing `error` narrows `value`. */
export type Reading<T> = {
  /** When the run began. */
  readonly time: Date;
  /** The turns that were skipped since the item before, for a slow job or a slow consumer. */
  readonly missed: number;
  /** Whether a restore, other than the first, happened since the item before. */
  readonly restored: boolean;
} & ({ readonly value: T; readonly error: undefined } | { readonly value: undefined; readonly error: ChipError });

const OPTIONS: Record<keyof ReadingsOptions, Expectation> = {
  everyMs: {
    text: `a number from 1 to ${MAX_PAUSE_MS}`,
    test: (value) => typeof value === 'number' && value >= 1 && value <= MAX_PAUSE_MS,
  },
  pin: PIN,
  signal: SIGNAL,
};

/** A pin that is active again after so many runs in a row may be stuck, and its runs then come up to `gapMs` apart. */
const STUCK = { runs: 32, gapMs: 10 };

/** Whether a promise settles without a turn of the event loop. */
async function isAtOnce(promise: Promise<unknown>): Promise<boolean> {
  let hasSettled = false;
  const settle = (): boolean => (hasSettled = true);
  promise.then(settle, settle);
  for (let ticks = 0; ticks < 20 && !hasSettled; ticks++) await Promise.resolve();
  return hasSettled;
}

/** Yields whenever a run is due, with the number of turns that had none. */
async function* turns({ everyMs = 1000, pin, signal }: ReadingsOptions): AsyncGenerator<number> {
  const start = performance.now();
  const elapsed = (): number => performance.now() - start;
  let activeRuns = 0;
  for (let [turn, last] = [0, -1]; ;) {
    yield Math.max(turn - last - 1, 0);
    last = turn;
    if (activeRuns > STUCK.runs) await sleepUntil(Math.min(activeRuns - STUCK.runs, STUCK.gapMs, everyMs), signal);
    const next = Math.max(last + 1, Math.ceil(elapsed() / everyMs));
    const sleep = sleepUntil(next * everyMs - elapsed(), signal, pin);
    activeRuns = pin && (await isAtOnce(sleep)) ? activeRuns + 1 : 0;
    const wasWoken = await sleep;
    // A timer may fire early, or long after its time.
    turn = Math.max(wasWoken ? last : next, Math.floor(elapsed() / everyMs));
  }
}

async function* stream<T>(
  keeper: Keeper,
  job: () => T | PromiseLike<T>,
  options: ReadingsOptions,
): AsyncGenerator<Reading<T>> {
  const { signal } = options;
  let restores = Math.max(keeper.restores, 1);
  try {
    for await (const missed of turns(options)) {
      signal?.throwIfAborted();
      const time = new Date();
      const outcome = await keeper.run(job).then(
        (value) => ({ value, error: undefined }),
        (error: unknown) => (mayMend(error) ? { value: undefined, error } : Promise.reject(error)),
      );
      signal?.throwIfAborted();
      const restored = keeper.restores > restores;
      if (restored) restores = keeper.restores;
      yield { time, ...outcome, missed, restored };
    }
  } catch (error) {
    // After an abort every error is dropped, since whoever aborts may close the bus or the pin at once.
    if (!signal?.aborted) throw error;
  }
}

/**
 * The runs of a job as a stream. Bad options are refused at the call, and nothing runs until the first item is asked
 * for.
 */
export function readingsOf<T>(
  keeper: Keeper,
  job: () => T | PromiseLike<T>,
  options: ReadingsOptions,
  context: ErrorContext,
): AsyncIterableIterator<Reading<T>> {
  checkOptions('readings', options, OPTIONS, context);
  if (options.everyMs === undefined && !options.pin)
    throw new DefinitionError('readings needs to know when to run. Give everyMs, or pin.', context);
  return stream(keeper, job, { ...options });
}
