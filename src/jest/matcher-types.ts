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

/** Matchers for a `MockBus`, a `RecordingBus`, or a chip or device on one. A failure prints the decoded traffic. */
export interface ChipMatchers<R, Subject = unknown> {
  /** Some successful write started at the register, or was of the named command or memory, with exactly these bytes if they are given. */
  toHaveWritten(register: RegisterRef | CallName<Subject>, bytes?: Uint8Array | readonly number[]): R;
  /** Some successful read started at the register, or was of the named command or memory, of exactly this length if it is given. */
  toHaveRead(register: RegisterRef | CallName<Subject>, length?: number): R;
  /** At some point, the bytes written so far gave these fields these values. An acknowledged flag counts as `false`. */
  toHaveWrittenFields(values: WrittenTo<Subject>): R;
  /** A `MockBus` carried these lines of wire text, in this order. Other frames may come before, between and after. */
  toHaveSentFrames(lines: string | readonly string[]): R;
  /** There was no transaction, not even a failed one. */
  toHaveNoTraffic(): R;
}
