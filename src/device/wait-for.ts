import { isDeepStrictEqual } from 'node:util';
import { TimeoutError } from '../errors';
import { contextOf, encodeField } from '../map/field-values';
import type { Field } from '../map/layout';
import { checkOptions, isRecord, type Expectation } from '../util/checks';
import { show } from '../util/format';
import type { ReadPlan } from './plan/read-plan';
import type { Session } from './run/session';

/** Options of `waitFor`. */
export interface WaitOptions {
  /** Default 1000. `Infinity` waits for good. */
  readonly timeoutMs?: number;
  /** The pause between reads. Default 1. */
  readonly intervalMs?: number;
  /** Ends the wait, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

const upTo = (max: number): Expectation => ({
  text: `a number from 0 to ${max}`,
  test: (value) => typeof value === 'number' && value >= 0 && value <= max,
});

const OPTIONS: Record<keyof WaitOptions, Expectation> = {
  timeoutMs: upTo(Infinity),
  // setTimeout turns a longer delay into 1 ms.
  intervalMs: upTo(2 ** 31 - 1),
  signal: { text: 'an AbortSignal', test: (value) => isRecord(value) && typeof value.throwIfAborted === 'function' },
};

/** Settles like `start`'s callbacks, or rejects as soon as the signal aborts. `start` may return a clean-up. */
function abortable<T>(
  signal: AbortSignal | undefined,
  start: (resolve: (value: T) => void, reject: (reason: unknown) => void) => (() => void) | void,
): Promise<T> {
  let onAbort: () => void;
  return new Promise<T>((resolve, reject) => {
    signal?.throwIfAborted();
    const cancel = start(resolve, reject);
    onAbort = () => {
      cancel?.();
      reject(signal!.reason);
    };
    signal?.addEventListener('abort', onAbort);
  }).finally(() => signal?.removeEventListener('abort', onAbort));
}

/** The value as the chip would report it: rounded to a step, and refused at once if it can never occur. */
function asReported(field: Field, value: unknown, session: Session): unknown {
  const { kind, access, hasCodec, conversion } = field.traits;
  // A read-only block's codec may be unable to encode.
  if (kind === 'block' && access === 'read-only' && hasCodec) return value;
  return conversion.decode(encodeField(field, value, session.owner));
}

/** Polls a plan's only target until it matches. */
export async function waitFor(
  session: Session,
  plan: ReadPlan,
  wanted: unknown,
  options: WaitOptions,
): Promise<unknown> {
  const { name, fields, isList } = plan.targets[0]!;
  const context = { ...contextOf(fields[0]!, session.owner), field: name };
  checkOptions('waitFor', options, OPTIONS, context);
  const { timeoutMs = 1000, intervalMs = 1, signal } = options;
  let matches = wanted as (value: unknown) => unknown;
  if (typeof wanted !== 'function') {
    const entries = wanted as ArrayLike<unknown> | undefined;
    const expected = fields.map((field, i) => asReported(field, isList ? entries?.[i] : wanted, session));
    matches = (value) => isDeepStrictEqual(isList ? value : [value], expected);
  }

  // The globals, not node:timers/promises, so that Jest's fake timers apply.
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    // Taken before the read: a process that stalled past the deadline still looks once more.
    const isLast = performance.now() >= deadline;
    const value = await abortable(signal, (resolve, reject) => void session.poll(plan, signal).then(resolve, reject));
    if (matches(value)) return value;
    if (isLast) {
      const goal = typeof wanted === 'function' ? 'meet the condition' : `become ${show(wanted)}`;
      const message = `It did not ${goal} within ${timeoutMs} ms; it is ${show(value)}. Check the chip, or raise timeoutMs.`;
      throw new TimeoutError(message, { ...context, lastValue: value });
    }
    await abortable<void>(signal, (resolve) => {
      const timer = setTimeout(resolve, Math.max(0, Math.min(intervalMs, Math.ceil(deadline - performance.now()))));
      return () => clearTimeout(timer);
    });
  }
}
