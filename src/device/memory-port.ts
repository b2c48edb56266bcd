/**
 * A memory's port. Each call is one access to its chip, though it frees a shared bus between two pages.
 *
 * The steps of a call are written once, as a generator. `finish` drives it for the synchronous methods, and
 * `finishAsync` for the others.
 */
import { clockOf } from '../bus/clock';
import { TimeoutError, ValueError } from '../errors';
import type { Memory } from '../map/layout';
import { copyBytes, isIntegerIn } from '../util/checks';
import { count, show } from '../util/format';
import { planCommand } from './plan/command-plan';
import { planMemory, turnOfMemory, type MemoryRange } from './plan/memory-plan';
import type { Runner } from './run/runner';
import type { Session } from './run/session';

/**
 * The type of a `@Memory` property. A call moves up to 16 MiB, in as many transfers as that takes; a range outside the
 * memory is a `ValueError` before any traffic. If a write fails, the pages before that one stay written.
 */
export interface MemoryPort {
  /** In bytes. */
  readonly size: number;
  /** Reads `length` bytes from an offset. */
  read(offset: number, length: number): Uint8Array;
  /** Writes bytes at an offset. */
  write(offset: number, bytes: Uint8Array | readonly number[]): void;
  /** `read`, off the event loop. */
  readAsync(offset: number, length: number): Promise<Uint8Array>;
  /** `write`, off the event loop. */
  writeAsync(offset: number, bytes: Uint8Array | readonly number[]): Promise<void>;
}

const MAX_CALL_BYTES = 2 ** 24;
const POLL_MS = 0.2;

/** The steps of a call. It yields what each step returned, which may be a promise, and is given that step's result. */
type Steps<T> = Generator<unknown, T, never>;

/** What differs between a synchronous call and an asynchronous one. */
interface Means {
  readonly runner: Runner;
  readonly pause: (ms: number) => number | Promise<number>;
  readonly freeBus: () => void;
}

function finish<T>(steps: Steps<T>): T {
  let step = steps.next();
  while (!step.done) step = steps.next(step.value as never);
  return step.value;
}

async function finishAsync<T>(steps: Steps<T>): Promise<T> {
  let step = steps.next();
  while (!step.done) step = steps.next((await step.value) as never);
  return step.value;
}

/** Makes the port of a memory's property. */
export function createMemoryPort(session: Session, memory: Memory): MemoryPort {
  const { name, size, busy, beforeWrite, protocol } = memory;
  const { plans, owner, link, address } = session;
  const [clock, turn, context] = [clockOf(session.bus), turnOfMemory(memory), { ...owner, field: name }];
  const enabling = beforeWrite && {
    plan: planCommand(plans.layout, beforeWrite),
    data: Uint8Array.from(beforeWrite.data),
  };
  /**
   * Whether a page was sent and not yet seen to be stored. A busy chip ignores a write, and answers a read with
   * nonsense.
   */
  let mayBeBusy = false;

  function rangeOf(op: MemoryRange['op'], offset: number, length: number): MemoryRange {
    const { granule } = protocol;
    let problem: string | undefined;
    if (!isIntegerIn(offset, 0, size) || !isIntegerIn(length, 0, size - offset))
      problem = `${show(length)} bytes at offset ${show(offset)} are not within its ${count(size, 'byte')}. Give whole numbers that are.`;
    else if (length > MAX_CALL_BYTES) problem = 'One call moves at most 16 MiB. Move it in parts.';
    else if (offset % granule !== 0 || length % granule !== 0)
      problem = `A checksum follows every ${granule} bytes. Make the offset and the length multiples.`;
    if (problem) throw new ValueError(problem, { ...context, value: [offset, length] });
    return { op, offset, length, address, wire: link.views.wire };
  }

  function* untilStored({ runner, pause }: Means): Steps<void> {
    if (!busy || !mayBeBusy) return;
    const plan = plans.find([busy.field.name], owner).liveRead(owner);
    const start = clock.now();
    for (let paused = 0; mayBeBusy;) {
      // The time is checked before the read, so that a process that stalled past the limit still looks once more.
      const isLast = Math.max(paused, clock.now() - start) >= busy.ms;
      mayBeBusy = yield runner.readValue(plan);
      if (mayBeBusy && isLast) {
        const message = `${busy.field.name} was still true ${busy.ms} ms after a page. Check the chip, or raise busyMs.`;
        throw new TimeoutError(message, { ...context, lastValue: true });
      }
      if (mayBeBusy) paused += (yield pause(POLL_MS)) as number;
    }
  }

  function* readChunks(range: MemoryRange, means: Means): Steps<Uint8Array> {
    const bytes = new Uint8Array(range.length);
    for (const [plan, at] of planMemory(plans.layout, memory, range)) {
      yield* untilStored(means);
      bytes.set(yield means.runner.readRaw(plan), at);
      means.freeBus();
    }
    return bytes;
  }

  function* writeChunks(range: MemoryRange, bytes: Uint8Array, means: Means): Steps<void> {
    for (const [plan, at] of planMemory(plans.layout, memory, range)) {
      yield* untilStored(means);
      if (enabling) yield means.runner.writeRaw(enabling.plan, enabling.data);
      mayBeBusy = true;
      yield means.runner.writeRaw(plan, bytes.subarray(at));
      yield* untilStored(means);
      means.freeBus();
    }
  }

  function stepsOfRead(offset: number, length: number): (means: Means) => Steps<Uint8Array> {
    return readChunks.bind(undefined, rangeOf('read', offset, length));
  }
  function stepsOfWrite(offset: number, given: Uint8Array | readonly number[]): (means: Means) => Steps<void> {
    // The range is checked before the copy too, since copying far too many bytes would take long.
    if (typeof given?.length === 'number') rangeOf('write', offset, given.length);
    const bytes = copyBytes(given, context);
    return writeChunks.bind(undefined, rangeOf('write', offset, bytes.length), bytes);
  }
  const now = <T>(steps: (means: Means) => Steps<T>): T =>
    session.now(turn, (runner) =>
      finish(steps({ runner, pause: (ms) => clock.block(ms), freeBus: () => link.pacing.lease?.startOver() })),
    );
  const later = <T>(steps: (means: Means) => Steps<T>): Promise<T> =>
    session.enqueue(turn, (runner) =>
      finishAsync(
        steps({ runner, pause: (ms) => clock.sleep(ms), freeBus: () => link.pacing.asyncLease?.startOver() }),
      ),
    );

  return {
    size,
    read: (offset, length) => now(stepsOfRead(offset, length)),
    write: (offset, bytes) => now(stepsOfWrite(offset, bytes)),
    readAsync: async (offset, length) => later(stepsOfRead(offset, length)),
    writeAsync: async (offset, bytes) => later(stepsOfWrite(offset, bytes)),
  };
}
