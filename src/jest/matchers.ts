import {
  register as checkedRegister,
  type FieldInfo,
  type RegisterMap,
  type RegisterRef,
  type Transaction,
} from '../index';
import { pageDuring } from '../testing/mock-bus';
import { copyBytes, isRecord } from '../util/checks';
import { hex, hexBytes, show } from '../util/format';
import { carriedBytes, formatTraffic, trafficOf, valueIn, type Traffic } from './traffic';

/** What the matchers use of Jest's matcher context. */
interface Context {
  equals(a: unknown, b: unknown): boolean;
}

interface Result {
  pass: boolean;
  message(): string;
}

function result(pass: boolean, expectation: string, traffic: Traffic): Result {
  return { pass, message: () => `Expected ${pass ? 'not ' : ''}${expectation}.\n\n${formatTraffic(traffic)}` };
}

/** The transactions of one kind that succeeded and started at a register, and that register in words. */
function startingAt(traffic: Traffic, op: Transaction['op'], reference: RegisterRef): [Transaction[], string] {
  const { address, page } = typeof reference === 'object' ? reference : checkedRegister(reference);
  const found = traffic.transactions.filter(
    (transaction) =>
      transaction.op === op &&
      !transaction.fault &&
      transaction.register === address &&
      (page === undefined || (pageDuring(transaction) ?? page) === page),
  );
  return [found, `register ${hex(address)}${page === undefined ? '' : ` on page ${page}`}`];
}

/** Pairs each named field of a map with the value that the chip would get. `undefined` if the map lacks a name. */
function expectationsOf(map: RegisterMap, values: object): [FieldInfo, unknown][] | undefined {
  const expectations: [FieldInfo, unknown][] = [];
  for (const [name, value] of Object.entries(values) as [string, unknown][]) {
    const fields = map.fields.filter((field) => field.name === name || field.property === name);
    if (fields.length === 0) return undefined;
    fields.forEach((field, i) => {
      if (field.access === 'read-only' || field.kind === 'fifo') {
        throw new TypeError(`${map.name}.${field.name} cannot be assigned, so no write carries it. Use toHaveWritten.`);
      }
      const entry = field.name === name ? value : (value as unknown[] | undefined)?.[i];
      const isMatcher = isRecord(entry) && typeof entry.asymmetricMatch === 'function';
      expectations.push([field, isMatcher ? entry : field.decode(field.encode(entry))]);
    });
  }
  return expectations;
}

/** Whether, after some write, the latest bytes written give all the fields their expected values at once. */
function everHeld(
  context: Context,
  writes: Transaction[],
  map: RegisterMap,
  expected: [FieldInfo, unknown][],
): boolean {
  const latest = expected.map(([field]) => field.parts.map((): (number | undefined)[] => []));
  return writes.some((write) =>
    expected
      .map(([field, value], at) => {
        field.parts.forEach(({ register }, part) =>
          carriedBytes(write, register, map).forEach(
            (byte, i) => (latest[at]![part]![i] = byte ?? latest[at]![part]![i]),
          ),
        );
        const actual = valueIn(field, latest[at]!, 'write');
        return actual !== undefined && typeof actual !== 'symbol' && context.equals(actual, value);
      })
      .every(Boolean),
  );
}

/** The matchers, for `expect.extend` where `expect` is no global. Importing `chipreg/jest` adds them otherwise. */
export const matchers = {
  /** Some successful write started at the register, with exactly these bytes if they are given. */
  toHaveWritten(subject: unknown, register: RegisterRef, bytes?: Uint8Array | readonly number[]): Result {
    const traffic = trafficOf(subject);
    const [writes, place] = startingAt(traffic, 'write', register);
    if (bytes === undefined) return result(writes.length > 0, `a write to ${place}`, traffic);
    const expected = hexBytes(copyBytes(bytes));
    const pass = writes.some(({ data }) => hexBytes(data) === expected);
    return result(pass, `a write of [${expected}] to ${place}`, traffic);
  },

  /** Some successful read started at the register, of exactly this length if it is given. */
  toHaveRead(subject: unknown, register: RegisterRef, length?: number): Result {
    const traffic = trafficOf(subject);
    const [reads, place] = startingAt(traffic, 'read', register);
    const pass = reads.some(({ data }) => data.length === (length ?? data.length));
    return result(pass, `a read ${length === undefined ? '' : `of ${length} bytes `}from ${place}`, traffic);
  },

  /** At some point, the bytes written so far gave these fields these values. */
  toHaveWrittenFields(this: Context, subject: unknown, values: object): Result {
    const traffic = trafficOf(subject);
    if (!isRecord(values) || Object.keys(values).length === 0)
      throw new TypeError('Name at least one field: { gain: 4 }.');
    const verdicts = [...traffic.maps].flatMap(([address, map]) => {
      const expected = map && expectationsOf(map, values);
      const writes = traffic.transactions.filter((entry) => entry.op === 'write' && entry.address === address);
      return expected ? [everHeld(this, writes, map, expected)] : [];
    });
    if (verdicts.length === 0) {
      throw new TypeError(
        `No chip here has the fields of ${show(values)}. Check the names, and attach it with its class.`,
      );
    }
    return result(verdicts.includes(true), `writes that give ${show(values)}`, traffic);
  },

  /** There was no transaction, not even a failed one. */
  toHaveNoTraffic(subject: unknown): Result {
    const traffic = trafficOf(subject);
    const pass = traffic.transactions.length === 0;
    return { pass, message: () => `Expected ${pass ? 'some' : 'no'} traffic.\n\n${formatTraffic(traffic)}` };
  },
};
