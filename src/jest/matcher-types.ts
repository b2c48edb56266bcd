import type { Device, FieldValues, MemoryPort, RegisterRef } from '../index';
import type { MockChip, MockFields } from '../testing';

type Written<D extends Device> = Partial<
  FieldValues<D, (keyof MockFields<D> & string) | `${keyof MockFields<D> & string}[${number}]`>
>;

/** The fields that a subject's driver has. A whole bus may hold any. */
type WrittenTo<Subject> = 0 extends 1 & Subject
  ? Record<string, unknown>
  : Subject extends Device
    ? Written<Subject>
    : Subject extends MockChip<infer D>
      ? Written<D>
      : Record<string, unknown>;

type CallOf<D> = Exclude<
  { [K in keyof D & string]: D[K] extends MemoryPort | ((...args: never) => Promise<unknown>) ? K : never }[keyof D &
    string],
  keyof Device
>;

/** The properties of a subject's driver that may be a command or a memory. A whole bus has no driver. */
type CallName<Subject> = 0 extends 1 & Subject
  ? string
  : Subject extends Device
    ? CallOf<Subject>
    : Subject extends MockChip<infer D>
      ? CallOf<D>
      : never;

/**
 * Matchers for a `MockBus`, a `RecordingBus`, or a chip or device on one. A failure prints the traffic in field names.
 * A mistake in the test, such as an unknown name or a value that does not fit, throws under `.not` too.
 *
 * To judge a paged register or a `scale.by` field, a matcher needs the page or the scale of that moment:
 *
 * - A mock chip that was attached with its class knows both.
 * - For any other chip, such as a real one behind a `RecordingBus`, pass the device to `expect`. The matcher then follows
 *   both through the log. A fault or a reset makes the page unknown until it is selected again.
 * - If the verdict depends on something that the log does not show, the matcher throws, with or without `.not`.
 */
export interface ChipMatchers<R, Subject = unknown> {
  /**
   * Some successful write started at the register or at its `writeAddress`, with exactly these bytes if they are given.
   * On a device or a mock chip, the name of a command or a memory may stand for the register.
   */
  toHaveWritten(register: RegisterRef | CallName<Subject>, bytes?: Uint8Array | readonly number[]): R;
  /** Some successful read started at the register, or was of the named command or memory, of exactly this length if it is given. */
  toHaveRead(register: RegisterRef | CallName<Subject>, length?: number): R;
  /**
   * At some point, the bytes written since the last `@ResetsChip` write gave all these fields these values. Bits that a
   * write only preserved count too. An acknowledged flag counts as `false`, and a list needs a value for each element.
   */
  toHaveWrittenFields(values: WrittenTo<Subject>): R;
  /**
   * A `MockBus` carried these lines of wire text, in this order. Other frames may come before, between and after; to rule
   * that out, compare `bus.frames` with `toEqual`.
   */
  toHaveSentFrames(lines: string | readonly string[]): R;
  /** There was no transaction, not even a failed one. */
  toHaveNoTraffic(): R;
}
