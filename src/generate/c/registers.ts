/** Decides which of a chip's constants are registers. Each needs evidence: a word of its name, a struct, a mask, or its place in a list. */
import { hex } from '../../util/format';
import { groupBy, runsOf } from '../../util/group-by';
import type { Constant, Struct } from './declarations';
import {
  coreOf,
  isMarked,
  isMarkedAsAddress,
  isNoRegister,
  listsRegisters,
  MASK,
  mayBeId,
  mayBeValue,
  stemsOf,
} from './vocabulary';

/** A constant of one chip, with a value. `short` is its name in capitals, without the chip's prefix. */
export interface Named extends Constant {
  readonly short: string;
  readonly value: number;
}

/** Why each thing is not in the driver. */
export type Reasons = Map<Constant | Struct, string>;

const LEAST_LIST = 5;
const BYTE = /_([LM]SB|[LH]|LOW?|HI|HIGH)$/;

const isPowerOfTwo = (value: number): boolean => (value & (value - 1)) === 0;
const rising = (constants: readonly Named[]): Named[][] => runsOf(constants, (next, last) => next.value >= last.value);

/** Whether a constant is written or named as a mask. */
export const isMask = ({ form, short }: Named): boolean => form === 'bits' || MASK.test(short);

/**
 * Whether some constants look like a list of registers. The values of one field would share a word, and flags would be
 * powers of two.
 */
function looksLikeMap(run: readonly Named[]): boolean {
  const shares = (wordOf: (words: string[]) => string | undefined): boolean =>
    [...groupBy(run, ({ short }) => wordOf(short.split('_'))).values()].some(({ length }) => length > 0.6 * run.length);
  return (
    new Set(run.map(({ value }) => value)).size >= LEAST_LIST &&
    run.some(({ value }, i) => value > 2 && value - (run[i - 1]?.value ?? NaN) === 1) &&
    !shares((words) => words[0]) &&
    !shares((words) => words.at(-1))
  );
}

/** A few numbers that stand apart at either end of a list, and far from its values, may be codes. */
function withoutStrays(run: readonly Named[]): Named[] {
  const parts = runsOf(run, (next, last) => next.value - last.value <= 16 || next.line === last.line + 1);
  const isLong = parts.map(({ length }) => length > 2);
  return parts.slice(isLong.indexOf(true), isLong.lastIndexOf(true) + 1).flat();
}

/** The constants that are registers, whatever their page, in the file's order. */
export function findRegisters(constants: readonly Named[], structs: ReadonlyMap<Constant, Struct>): Named[] {
  // One value of a field may end in REG, so an enum is judged as a whole.
  const enums = new Set(
    [...groupBy(constants, ({ enumNames }) => enumNames)].flatMap(([names, members]) =>
      names &&
      (names.some(listsRegisters) || members.filter(({ short }) => isMarked(short)).length > 0.75 * members.length)
        ? [names]
        : [],
    ),
  );
  const marks = constants.filter(({ short }) => isMarked(short) && !isNoRegister(short));
  const addresses = marks.filter(({ short }) => isMarkedAsAddress(short)).length;
  // MAG_ADDR is a register only where that is how the file names them.
  const mayBeBus = ({ short }: Named): boolean => isMarkedAsAddress(short) && addresses < Math.max(3, marks.length / 2);
  const hasMark = (constant: Named): boolean =>
    constant.enumNames ? enums.has(constant.enumNames) : isMarked(constant.short) && !mayBeBus(constant);
  const numbers = constants.filter(
    (constant) =>
      constant.value >= 0 &&
      (structs.has(constant) ||
        (!isNoRegister(constant.short) &&
          (constant.form === 'number'
            ? hasMark(constant)
            : constant.form === 'hex' && (!constant.enumNames || hasMark(constant))))),
  );
  const byName = new Map(numbers.map((constant) => [constant.short, constant]));
  const marked = new Set(numbers.filter(hasMark).map(({ short }) => coreOf(short)));
  // Whether a name extends another's, and so may be one of its values, as CTRL_FAST may be of CTRL.
  const isChild = (constant: Named): boolean =>
    !(structs.size > 0 && BYTE.test(constant.short)) &&
    stemsOf(constant.short).some((stem) => byName.has(stem) || (!hasMark(constant) && marked.has(stem)));
  const isWeak = (constant: Named): boolean =>
    !structs.has(constant) &&
    (isChild(constant) ||
      mayBeBus(constant) ||
      mayBeValue(constant.short) ||
      (!hasMark(constant) && mayBeId(constant.short) && !(structs.size > 0 && /^WHO_AM_I/.test(constant.short))));

  const strong = numbers.filter((constant) => !isWeak(constant));
  const named = strong.filter((constant) => hasMark(constant) || structs.has(constant));
  const lists =
    structs.size > 0
      ? rising(strong).filter((run) => run.some((constant) => structs.has(constant)))
      : rising(strong).map(withoutStrays).filter(looksLikeMap);
  const longest = lists.reduce((a, b) => (b.length > a.length ? b : a), []);
  const masked = new Set(constants.filter(isMask).flatMap(({ short }) => stemsOf(short.replace(MASK, ''))));
  const withMasks = strong.filter(({ short }) => masked.has(short));
  // Where a file marks its registers, a name without the mark is something else.
  const usesMarks =
    structs.size === 0 && named.length > 0 && 2 * named.length >= Math.max(longest.length, withMasks.length);
  const isShown = new Set(withMasks);
  const listed = lists.filter(
    (run) => structs.size > 0 || run === longest || run.some((constant) => isShown.has(constant)),
  );
  const sure = new Set(usesMarks ? named : [...named, ...listed.flat(), ...withMasks]);

  // A doubtful name counts if it fills a gap in a list of registers.
  const taken = new Set([...sure].map(({ value }) => value));
  const order = new Map(constants.map((constant, i) => [constant, i]));
  const pool = numbers.filter(
    (constant) => sure.has(constant) || (isWeak(constant) && (!usesMarks || hasMark(constant))),
  );
  const found: Named[] = [];
  const sureOnes = pool.filter((constant) => sure.has(constant));
  let passed = 0;
  for (const constant of pool) {
    const { value, short } = constant;
    const [last, next] = [found.at(-1), sureOnes[passed]];
    if (constant === next) passed++;
    else {
      // A decimal number among hex addresses is a length or the like.
      if (taken.has(value) || (!constant.enumNames && constant.form === 'number' && last?.form === 'hex')) continue;
      const follows = !!last && order.get(last)! + 1 === order.get(constant) && value > last.value;
      const isBetween = follows && !!next && value < next.value && !isChild(constant);
      const isNext = follows && value === last.value + 1;
      const mayBeBit = isPowerOfTwo(value)
        ? (isChild(constant) || isMask(constant)) && !BYTE.test(short)
        : isChild(constant) && isMask(constant);
      const isFirstId =
        !last && value === 0 && !!next && mayBeId(short) && !mayBeValue(short) && next.line - constant.line < 8;
      if (!isFirstId && (mayBeBit ? !(isNext && value > 4 && next?.value === value + 1) : !isNext && !isBetween))
        continue;
    }
    found.push(constant);
  }
  return found;
}

/**
 * Keeps one register for each address. Where addresses start again and meet earlier ones, the list is of another page or
 * device, which the driver would not reach.
 */
export function firstPage(
  registers: readonly Named[],
  hasFields: (register: Named) => boolean,
  reasons: Reasons,
): Named[] {
  const kept = new Map<number, Named>();
  let restart: Named | undefined;
  for (const run of rising(registers)) {
    const meets = run.some(({ value }) => kept.has(value));
    if (meets && run.length > 2) restart ??= run[0];
    for (const register of run) {
      const rival = kept.get(register.value);
      if (restart ?? (meets && !rival))
        reasons.set(
          register,
          `may be of another page or device, since addresses start again at line ${(restart ?? run[0]!).line}`,
        );
      else if (/(^|_)(BANK|PAGE)_?[1-9]/.test(register.short)) reasons.set(register, 'names a page');
      else {
        const wins = !rival || (!meets && hasFields(register) && !hasFields(rival));
        if (wins) kept.set(register.value, register);
        if (rival)
          reasons.set(wins ? rival : register, `shares ${hex(register.value)} with ${(wins ? register : rival).name}`);
      }
    }
  }
  return [...kept.values()];
}
