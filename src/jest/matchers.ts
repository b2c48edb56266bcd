import { register as checkedRegister, type RegisterRef, type Transaction } from '../index';
import type { Register } from '../map/layout';
import { copyBytes, isRecord } from '../util/checks';
import { hex, hexBytes, show } from '../util/format';
import { formatTraffic } from './format-traffic';
import { historyOf } from './history';
import { judgeFrames } from './sent-frames';
import { trafficOf, type Traffic } from './traffic';
import { everHeld, expectationsOf, type Equals } from './written-fields';

/** What the matchers use of Jest's matcher context. */
interface Context {
  equals: Equals;
}

interface Result {
  pass: boolean;
  message(): string;
}

function result(pass: boolean, expectation: string, traffic: Traffic): Result {
  return { pass, message: () => `Expected ${pass ? 'not ' : ''}${expectation}.\n\n${formatTraffic(traffic)}` };
}

/** For a verdict that hangs on what the traffic does not show. It is thrown, so that `.not` cannot pass either. */
function undecided(expectation: string, unknown: string, traffic: Traffic): TypeError {
  return new TypeError(
    `Expected ${expectation}, but the traffic does not show ${unknown}. Pass the device to expect(), and keep the ` +
      `log from its first transaction; or attach the mock chip with its class.\n\n${formatTraffic(traffic)}`,
  );
}

/** Judges whether a successful transaction started at a register with data that `fits`. `what` is that in words. */
function someAt(
  traffic: Traffic,
  op: Transaction['op'],
  reference: RegisterRef,
  what: string,
  fits: (data: Uint8Array) => boolean,
): Result {
  const { address, page, writeAddress } = typeof reference === 'object' ? reference : checkedRegister(reference);
  const expectation = `${what} register ${hex(address)}${page === undefined ? '' : ` on page ${page}`}`;
  const startsThere = ({ register, address: chip }: Transaction): boolean => {
    if (op === 'read') return register === address;
    if (writeAddress !== undefined) return register === writeAddress;
    const isWrittenThere = (other: Register): boolean =>
      other.address === address && address + other.writeShift === register && (page ?? other.page) === other.page;
    return register === address || !!traffic.layouts.get(chip)?.registers.some(isWrittenThere);
  };
  const isCandidate = (entry: Transaction): boolean =>
    entry.op === op && !entry.fault && startsThere(entry) && fits(entry.data);
  if (page === undefined) return result(traffic.transactions.some(isCandidate), expectation, traffic);
  const pages = historyOf(traffic).flatMap((step) => (isCandidate(step.transaction) ? [step.page] : []));
  if (!pages.includes(page) && pages.includes(undefined))
    throw undecided(expectation, 'which page was selected', traffic);
  return result(pages.includes(page), expectation, traffic);
}

/** The matchers, for `expect.extend` where `expect` is no global. Importing `chipreg/jest` adds them otherwise. */
export const matchers = {
  /** Some successful write started at the register, with exactly these bytes if they are given. */
  toHaveWritten(subject: unknown, register: RegisterRef, bytes?: Uint8Array | readonly number[]): Result {
    const traffic = trafficOf(subject);
    if (bytes === undefined) return someAt(traffic, 'write', register, 'a write to', () => true);
    const expected = hexBytes(copyBytes(bytes));
    return someAt(traffic, 'write', register, `a write of [${expected}] to`, (data) => hexBytes(data) === expected);
  },

  /** Some successful read started at the register, of exactly this length if it is given. */
  toHaveRead(subject: unknown, register: RegisterRef, length?: number): Result {
    const what = `a read ${length === undefined ? '' : `of ${length} bytes `}from`;
    return someAt(trafficOf(subject), 'read', register, what, (data) => data.length === (length ?? data.length));
  },

  /** At some point, the bytes written so far gave these fields these values. */
  toHaveWrittenFields(this: Context, subject: unknown, values: object): Result {
    const traffic = trafficOf(subject);
    if (!isRecord(values) || Object.keys(values).length === 0)
      throw new TypeError('Name at least one field: { gain: 4 }.');
    const history = historyOf(traffic);
    const chips = [...traffic.layouts].flatMap(([address, layout]) => {
      const expected = layout && expectationsOf(layout, values);
      return expected
        ? [{ layout, expected, steps: history.filter(({ transaction }) => transaction.address === address) }]
        : [];
    });
    if (chips.length === 0) {
      throw new TypeError(
        `No chip here has the fields of ${show(values)}. Check the names, and attach it with its class.`,
      );
    }
    const held = (certainty: 'surely' | 'perhaps'): boolean =>
      chips.some(({ layout, steps, expected }) =>
        everHeld(layout, steps, expected, (a, b) => this.equals(a, b), certainty),
      );
    const expectation = `writes that give ${show(values)}`;
    const pass = held('surely');
    if (!pass && held('perhaps')) throw undecided(expectation, 'which page or scale was in force', traffic);
    return result(pass, expectation, traffic);
  },

  /** A `MockBus` carried these lines of wire text, in this order. Other frames may come before, between and after. */
  toHaveSentFrames(subject: unknown, lines: string | readonly string[]): Result {
    return judgeFrames(subject, lines);
  },

  /** There was no transaction, not even a failed one. */
  toHaveNoTraffic(subject: unknown): Result {
    const traffic = trafficOf(subject);
    const pass = traffic.transactions.length === 0;
    return { pass, message: () => `Expected ${pass ? 'some' : 'no'} traffic.\n\n${formatTraffic(traffic)}` };
  },
};
