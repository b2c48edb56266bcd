/** The types of `chipreg/vitest`, and what `require` gets. Vitest cannot be required, so register.mts adds the matchers. */
import type { expect } from 'vitest';
import type { ChipMatchers } from '../jest/matcher-types';
import { matchers } from '../jest/matchers';

/** A small member of an assertion that carries the subject's type. Inferring from the whole crashes tsc on Vitest 5. */
type SubjectCarrier<Subject> = ReturnType<typeof expect<Subject>>['toMatchSnapshot'];

/** Vitest 4 and 5 give `Assertion` different type parameters, so the result and the subject come from its members. */
type MatchersOf<A extends { toBeNull(): unknown; toMatchSnapshot: unknown }> = ChipMatchers<
  ReturnType<A['toBeNull']>,
  A['toMatchSnapshot'] extends SubjectCarrier<infer Subject> ? Subject : unknown
>;

declare module 'vitest' {
  interface Assertion {
    /** Some successful write started at the register, with exactly these bytes if they are given. */
    toHaveWritten: MatchersOf<this>['toHaveWritten'];
    /** Some successful read started at the register, of exactly this length if it is given. */
    toHaveRead: MatchersOf<this>['toHaveRead'];
    /** At some point, the bytes written so far gave these fields these values. */
    toHaveWrittenFields: MatchersOf<this>['toHaveWrittenFields'];
    /** A `MockBus` carried these lines of wire text, in this order. */
    toHaveSentFrames: MatchersOf<this>['toHaveSentFrames'];
    /** There was no transaction, not even a failed one. */
    toHaveNoTraffic: MatchersOf<this>['toHaveNoTraffic'];
  }
}

export { matchers, type ChipMatchers };
