import { PIN, type Pin } from '../bus/pin';
import { insert } from '../codecs/pieces';
import { BUS_ERROR_KINDS, BusError, TimeoutError, type BusErrorKind } from '../errors';
import { checkUnscaled, contextOf, conversionIn, encodeField, type Owner } from '../map/field-values';
import type { Field, Target } from '../map/layout';
import { checkOptions, expects, type Expectation } from '../util/checks';
import { list, show } from '../util/format';
import { warn } from '../util/host';
import { MAX_PAUSE_MS } from '../util/pause';
import { isSameValue } from '../util/plain-values';
import { abortable, SIGNAL, sleepUntil } from '../util/waiting';
import type { ReadPlan } from './plan/read-plan';
import type { Polled, Session } from './run/session';

/** Options of `waitFor`. */
export interface WaitOptions {
  /** How long to wait before a `TimeoutError`. Default 1000. `Infinity` waits for good. */
  readonly timeoutMs?: number;
  /** The pause between reads. Default 1. */
  readonly intervalMs?: number;
  /** How long it is known to take: the pause after the first read, in place of `intervalMs`. */
  readonly expectedMs?: number;
  /** Faults that count as "not yet", such as `['no-ack']` while the chip restarts. */
  readonly ignoreFaults?: readonly BusErrorKind[];
  /**
   * Sleeps on this pin between reads, and so reads only when the chip signals, and at the deadline. Reads still come at
   * least `intervalMs` apart.
   */
  readonly pin?: Pin;
  /**
   * Starts what is waited for. A clear-on-read flag is first read and dropped, and so is what `start` reads of it
   * before its last write, so that an earlier event cannot end the wait. The timeout counts from the end of `start`.
   *
   * Without it, a wait that ends on a flag from before your last write gives a warning.
   */
  readonly start?: () => unknown;
  /**
   * Ends the wait, which then rejects with the signal's reason. A clear-on-read flag that was already read stays
   * remembered.
   */
  readonly signal?: AbortSignal;
}

const OPTIONS: Record<keyof WaitOptions, Expectation> = {
  timeoutMs: expects.upTo(Infinity),
  intervalMs: expects.upTo(MAX_PAUSE_MS),
  expectedMs: expects.upTo(MAX_PAUSE_MS),
  ignoreFaults: {
    text: `a list of some of ${list(BUS_ERROR_KINDS)}`,
    test: (value) => Array.isArray(value) && value.every((kind) => BUS_ERROR_KINDS.includes(kind as BusErrorKind)),
  },
  pin: PIN,
  start: expects.function,
  signal: SIGNAL,
};

/**
 * Starts a deadline that ends by the clock or by a timer, since some test runners fake the timers and leave the clock
 * alone.
 */
function startDeadline(ms: number): { leftMs(): number; cancel(): void } {
  let end = performance.now() + ms;
  const timer = ms > 0 && ms <= MAX_PAUSE_MS ? setTimeout(() => (end = -Infinity), Math.ceil(ms)) : undefined;
  return { leftMs: () => end - performance.now(), cancel: () => clearTimeout(timer) };
}

/** The value as the chip would report it: rounded to a step, and refused at once if it can never occur. */
function asReported(field: Field, value: unknown, image: Uint8Array | undefined, owner: Owner): unknown {
  const { kind, access, hasCodec } = field.traits;
  // A read-only block's codec may be unable to encode.
  if (kind === 'block' && access === 'read-only' && hasCodec) return value;
  if (field.scaledBy && !image) return checkUnscaled(field, value, owner);
  const conversion = conversionIn(field, image!, owner);
  return conversion.decode(encodeField(field, value, owner, conversion));
}

/** Gives, for the chip as an image shows it, the test of a value. */
function testFor(
  { fields, isList }: Target,
  wanted: unknown,
  owner: Owner,
): (image: Uint8Array) => (value: unknown) => unknown {
  if (typeof wanted === 'function') return () => wanted as (value: unknown) => unknown;
  const entries = wanted as ArrayLike<unknown> | undefined;
  const expectedIn = (image?: Uint8Array): unknown[] =>
    fields.map((field, i) => asReported(field, isList ? entries?.[i] : wanted, image, owner));
  const fixed = expectedIn();
  return (image) => {
    const expected = fields[0]!.scaledBy ? expectedIn(image) : fixed;
    return (value) => isSameValue(isList ? value : [value], expected);
  };
}

/** Calls `start`, and leaves no flag that was set before its last write. */
async function startAfresh(session: Session, plan: ReadPlan, { start, signal }: WaitOptions): Promise<void> {
  const { beliefs } = session;
  if (plan.flags.length > 0) await session.poll(plan, signal, () => {});
  signal?.throwIfAborted();
  await start!();
  // The old flags are dropped in the chip's queue, since `start` may have left its writes there.
  await session.chip.accesses.run(() => {
    for (const flag of plan.flags) if (beliefs.isOld(flag)) insert(flag.pieces, 0, beliefs.flags);
  });
}

const warned = new WeakSet<Target>();

function warnOfOldFlag(target: Target, { device }: Owner): void {
  if (warned.has(target)) return;
  warned.add(target);
  warn(
    `${device}.${target.name}: waitFor ended on a flag that was set before the last write, so it may report an ` +
      'earlier event. If that write starts what you wait for, make it in the option `start`.',
  );
}

/** Polls a plan's only target until it matches. */
export async function waitFor(
  session: Session,
  plan: ReadPlan,
  wanted: unknown,
  options: WaitOptions,
): Promise<unknown> {
  const target = plan.targets[0]!;
  const context = { ...contextOf(target.fields[0]!, session.owner), field: target.name };
  checkOptions('waitFor', options, OPTIONS, context);
  const { timeoutMs = 1000, intervalMs = 1, expectedMs = intervalMs, ignoreFaults = [], pin, start, signal } = options;
  const testIn = testFor(target, wanted, session.owner);
  if (start) await startAfresh(session, plan, options);

  const deadline = startDeadline(timeoutMs);
  let lastValue: unknown;
  try {
    // The pause applies with a pin too, so that a pin that stays active does not spin the loop.
    for (let pauseMs = pin ? (options.expectedMs ?? -1) : expectedMs; ; pauseMs = intervalMs) {
      // The time is checked before the read, so that a process that stalled past the deadline still looks once more.
      const isLast = deadline.leftMs() <= 0;
      const outcome = await abortable<BusError | [Polled, (value: unknown) => unknown]>(signal, (resolve, reject) => {
        session
          .poll(plan, signal, (polled) => resolve([polled, testIn(polled.image)]))
          .catch((error) =>
            (error instanceof BusError && ignoreFaults.includes(error.kind) ? resolve : reject)(error as BusError),
          );
      });
      const fault = outcome instanceof BusError ? outcome : undefined;
      if (!(outcome instanceof BusError) && outcome[1]((lastValue = outcome[0].value))) {
        if (outcome[0].isOld && !start) warnOfOldFlag(target, session.owner);
        return lastValue;
      }
      if (isLast) {
        const goal = typeof wanted === 'function' ? 'meet the condition' : `become ${show(wanted)}`;
        const state = fault ? `the last read failed (${fault.kind})` : `it is ${show(lastValue)}`;
        const message = `It did not ${goal} within ${timeoutMs} ms; ${state}. Check the chip, or raise timeoutMs.`;
        throw new TimeoutError(message, { ...context, lastValue, cause: fault });
      }
      if (pauseMs >= 0) await sleepUntil(Math.min(pauseMs, deadline.leftMs()), signal);
      // After a fault the pin is not waited for, since it may have signalled already.
      if (pin && !fault) await sleepUntil(Math.min(deadline.leftMs(), MAX_PAUSE_MS), signal, pin);
    }
  } finally {
    deadline.cancel();
  }
}
