import { register as checkedRegister, type RegisterRef, type Transaction } from '../index';
import { registersAt } from '../map/effects';
import type { Layout, Register } from '../map/layout';
import { copyBytes, isRecord } from '../util/checks';
import { hex, hexBytes, list, printable, show } from '../util/format';
import { formatTraffic } from './format-traffic';
import { historyOf, type KnownTransaction } from './history';
import { judgeFrames } from './sent-frames';
import { isForChip, trafficOf, type Traffic } from './traffic';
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

/** Refuses to deny what a chip behind a switch may have got. It throws, so that `.not` cannot pass either. */
function checkNotSwitched({ switched }: Traffic, sought: string, has: (layout: Layout) => boolean): void {
  if (switched?.some(has))
    throw new TypeError(`A chip behind a switch has ${sought}. Pass the mock chip that you mean to expect().`);
}

const MAY_BE_A_COMMAND = 'whether a transfer was to the register, or the command of the same number';

/** Judges whether a successful transaction of a command or a memory had data that `fits`. */
function judgeNamed(
  traffic: Traffic,
  op: Transaction['op'],
  name: string,
  what: string,
  fits: (data: Uint8Array) => boolean,
): Result {
  const names = new Set(
    [...traffic.layouts.values()].flatMap((layout) =>
      layout ? [...layout.commands.keys(), ...layout.memories.keys()] : [],
    ),
  );
  const checkReach = (): void =>
    checkNotSwitched(traffic, show(name), ({ commands, memories }) => commands.has(name) || memories.has(name));
  if (!names.has(name)) {
    checkReach();
    throw new TypeError(
      `No chip here has a command or memory ${show(name)} (known: ${list(names) || 'none'}). Give a register by its number or handle.`,
    );
  }
  const fitsAs = ({ transaction }: KnownTransaction, command: KnownTransaction['command']): boolean => {
    const { data, args = new Uint8Array(), memory, fault } = transaction;
    if (fault || (memory ?? command?.name) !== name) return false;
    // A command with a reply is logged as a read, though it is sent too.
    if (op === 'write' && command) return fits(command.args && !command.reply ? data : args);
    return transaction.op === op && fits(data);
  };
  const [history, expectation] = [historyOf(traffic), `${what} ${printable(name)}`];
  const pass = history.some((known) => fitsAs(known, known.command));
  if (!pass) checkReach();
  if (!pass && history.some((known) => fitsAs(known, known.rival)))
    throw undecided(expectation, MAY_BE_A_COMMAND, traffic);
  return result(pass, expectation, traffic);
}

/** Judges whether a successful transaction started at a register with data that `fits`. `what` is that in words. */
function judgeAt(
  traffic: Traffic,
  op: Transaction['op'],
  reference: RegisterRef | string,
  what: string,
  fits: (data: Uint8Array) => boolean,
): Result {
  if (typeof reference === 'string') return judgeNamed(traffic, op, reference, what, fits);
  const { address, page, writeAddress } = typeof reference === 'object' ? reference : checkedRegister(reference);
  const expectation = `${what} register ${hex(address)}${page === undefined ? '' : ` on page ${page}`}`;
  const startsThere = ({ register, address: chip }: Transaction): boolean => {
    if (op === 'read') return register === address;
    if (writeAddress !== undefined) return register === writeAddress;
    const isWrittenThere = (other: Register): boolean =>
      other.address === address && address + other.writeShift === register && (page ?? other.page) === other.page;
    return register === address || !!traffic.layouts.get(chip)?.registers.some(isWrittenThere);
  };
  // A number names a command with data, or a general call, only where no register has it.
  const isElsewhere = ({ transaction: { op, register, data, args, memory }, command }: KnownTransaction): boolean => {
    if (memory !== undefined) return true;
    if (!(args ?? command?.args ?? command?.reply ?? command?.protocol.framing.generalCall)) return false;
    return [...traffic.layouts.values()].some(
      (layout) =>
        layout &&
        (!command || layout.commands.get(command.name) === command) &&
        registersAt(layout, { op, register, data }).length > 0,
    );
  };
  const candidates = historyOf(traffic).filter((known) => {
    const { transaction: entry } = known;
    const isCandidate = entry.op === op && !entry.fault && startsThere(entry) && fits(entry.data);
    return isCandidate && !isElsewhere(known) && (page ?? known.page) === (known.page ?? page);
  });
  const pass = candidates.some((known) => !known.rival && (page ?? known.page) === known.page);
  if (!pass && candidates[0])
    throw undecided(expectation, candidates[0].rival ? MAY_BE_A_COMMAND : 'which page was selected', traffic);
  return result(pass, expectation, traffic);
}

/**
 * The matchers that {@link ChipMatchers} describes. Importing `chipreg/jest` adds them to Jest's global `expect`. With
 * `injectGlobals: false`, pass them to `expect.extend` yourself.
 */
export const matchers = {
  /** Some successful write started at the register, or was of the named command or memory, with exactly these bytes if they are given. */
  toHaveWritten(subject: unknown, register: RegisterRef | string, bytes?: Uint8Array | readonly number[]): Result {
    const traffic = trafficOf(subject);
    if (bytes === undefined) return judgeAt(traffic, 'write', register, 'a write to', () => true);
    const expected = hexBytes(copyBytes(bytes));
    return judgeAt(traffic, 'write', register, `a write of [${expected}] to`, (data) => hexBytes(data) === expected);
  },

  /** Some successful read started at the register, or was of the named command or memory, of exactly this length if it is given. */
  toHaveRead(subject: unknown, register: RegisterRef | string, length?: number): Result {
    const what = `a read ${length === undefined ? '' : `of ${length} bytes `}from`;
    return judgeAt(trafficOf(subject), 'read', register, what, (data) => data.length === (length ?? data.length));
  },

  /** At some point, the bytes written so far gave these fields these values. */
  toHaveWrittenFields(this: Context, subject: unknown, values: object): Result {
    const traffic = trafficOf(subject);
    if (!isRecord(values) || Object.keys(values).length === 0)
      throw new TypeError('Name at least one field: { gain: 4 }.');
    const chips = [...traffic.layouts].flatMap(([address, layout]) => {
      const expected = layout && expectationsOf(layout, values);
      if (!expected) return [];
      const transactions = traffic.transactions.filter((transaction) => isForChip(layout, address, transaction));
      return [{ layout, expected, history: historyOf({ transactions, layouts: new Map([[address, layout]]) }) }];
    });
    const held = (certainty: 'surely' | 'perhaps'): boolean =>
      chips.some(({ layout, history, expected }) =>
        everHeld(layout, history, expected, (a, b) => this.equals(a, b), certainty),
      );
    const expectation = `writes that give ${show(values)}`;
    const pass = held('surely');
    if (!pass)
      checkNotSwitched(traffic, `the fields of ${show(values)}`, ({ targets }) =>
        Object.keys(values).every((name) => targets.has(name)),
      );
    if (chips.length === 0) {
      throw new TypeError(
        `No chip here has the fields of ${show(values)}. Check the names, and attach it with its class.`,
      );
    }
    if (!pass && held('perhaps')) {
      const hasRival = chips.some(({ history }) => history.some(({ rival }) => rival));
      throw undecided(expectation, hasRival ? MAY_BE_A_COMMAND : 'which page or scale was in force', traffic);
    }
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
