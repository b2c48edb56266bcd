/** Works out constant expressions. Wherever C's answer would depend on a type's size or sign, there is none. */
import { UsageError } from '../../util/usage-error';
import { PARAMETERS, splitAt } from './tokens';

/** The deepest nesting of brackets, macros and conditions. */
export const MAX_DEPTH = 64;
const MAX_STEPS = 2_000_000;
const MAX_EXPANSION = 2_000;

/** What a name stands for: tokens, starting with any parameters; or `undefined`, if the file leaves it in doubt. */
export type Macros = Map<string, readonly string[] | undefined>;

const BINARY: Record<string, [level: number, (a: bigint, b: bigint) => bigint | boolean | undefined]> = {
  '||': [1, (a, b) => !!(a || b)],
  '&&': [2, (a, b) => !!(a && b)],
  '|': [3, (a, b) => a | b],
  '^': [4, (a, b) => a ^ b],
  '&': [5, (a, b) => a & b],
  '==': [6, (a, b) => a === b],
  '!=': [6, (a, b) => a !== b],
  '<': [7, (a, b) => a < b],
  '>': [7, (a, b) => a > b],
  '<=': [7, (a, b) => a <= b],
  '>=': [7, (a, b) => a >= b],
  '<<': [8, (a, b) => (b < 32n ? a << b : undefined)],
  '>>': [8, (a, b) => (b < 32n && a < 2n ** 31n ? a >> b : undefined)],
  '+': [9, (a, b) => a + b],
  '-': [9, (a, b) => a - b],
  '*': [10, (a, b) => a * b],
  '/': [10, (a, b) => (b ? a / b : undefined)],
  '%': [10, (a, b) => (b ? a % b : undefined)],
};
const UNARY = new Map<string | undefined, (a: bigint) => bigint>([
  ['+', (a) => a],
  ['-', (a) => -a],
  ['~', (a) => ~a],
  ['!', (a) => BigInt(!a)],
]);

/** The usual macros for one bit. */
export const BIT = /^((NO_OS_)?BIT(_ULL)?|_BV)$/;
/** The usual macros for a run of bits. */
export const GENMASK = /^(NO_OS_)?GENMASK(_ULL)?$/;
const LITERAL = /^(U?INT|[US])(8|16|32|64)_C$/;
const CAST = /^(?:uint|u|__u)(8|16|32|64)(?:_t)?$/;

function numberOf(token: string): bigint | undefined {
  const digits = /^(0x[\da-f]{1,16}|0b[01]{1,64}|0[0-7]{0,22}|[1-9]\d{0,19})(?:u?l{0,2}|l{1,2}u)$/i.exec(token)?.[1];
  return digits === undefined ? undefined : BigInt(digits.replace(/^0(?=\d)/, '0o'));
}

/** The value of tokens whose macros are expanded. */
export function valueOf(tokens: readonly string[]): number | undefined {
  let at = 0;
  const take = (token: string): boolean => tokens[at] === token && ++at > 0;
  const before = (token: string, depth: number): bigint | undefined => {
    const value = binary(1, depth + 1);
    return take(token) ? value : undefined;
  };

  function call(name: string, depth: number): bigint | undefined {
    if (LITERAL.test(name)) return before(')', depth);
    const high = before(GENMASK.test(name) ? ',' : ')', depth);
    const low = GENMASK.test(name) ? before(')', depth) : BIT.test(name) ? high : undefined;
    if (high === undefined || low === undefined || low < 0n || low > high || high > 31n) return undefined;
    return (2n << high) - (1n << low);
  }

  function operand(depth: number): bigint | undefined {
    const token = tokens[at++];
    if (token === undefined || depth > MAX_DEPTH) return undefined;
    const cast = token === '(' && tokens[at + 1] === ')' && CAST.exec(tokens[at]!);
    if (cast) at += 2;
    const apply = cast ? (a: bigint) => BigInt.asUintN(Number(cast[1]), a) : UNARY.get(token);
    if (!apply) return token === '(' ? before(')', depth) : take('(') ? call(token, depth) : numberOf(token);
    const value = operand(depth + 1);
    return value === undefined ? undefined : apply(value);
  }

  function binary(least: number, depth: number): bigint | undefined {
    let left = operand(depth);
    while (left !== undefined && left < 2n ** 32n && left >= -(2n ** 31n)) {
      const sign = tokens[at] ?? '';
      if (!Object.hasOwn(BINARY, sign) || BINARY[sign]![0] < least) return left;
      at++;
      const [level, apply] = BINARY[sign]!;
      const right = binary(level + 1, depth);
      if (right === undefined || ((left < 0n || right < 0n) && !'&|^+-'.includes(sign))) return undefined;
      const result = apply(left, right);
      left = result === undefined ? undefined : BigInt(result);
    }
    return undefined;
  }

  const value = binary(1, 0);
  return value === undefined || at < tokens.length ? undefined : Number(value);
}

/** Replaces macros by their tokens, as C does, or gives up. */
export type Expand = (tokens: readonly string[]) => string[] | undefined;

/** Makes the expander of one file. All its calls share one limit of work. */
export function expanderOf(macros: Macros): Expand {
  let steps = 0;
  const spend = (amount: number): void => {
    if ((steps += amount) > MAX_STEPS)
      throw new UsageError(
        `The file's macros are over the limit of ${MAX_STEPS} steps. Keep only the chip's registers.`,
      );
  };

  function expand(tokens: readonly string[], open: readonly string[], out: string[]): boolean {
    if (open.length > MAX_DEPTH || tokens.length > MAX_EXPANSION) return false;
    spend(tokens.length + 1);
    for (let at = 0; at < tokens.length; at++) {
      const name = tokens[at]!;
      let body = macros.get(name);
      if (!body) {
        if (out.push(name) > MAX_EXPANSION) return false;
        continue;
      }
      if (open.includes(name) || body.length > MAX_EXPANSION) return false;
      if (body[0] === PARAMETERS) {
        const start = ++at;
        if (tokens[start] !== '(') return false;
        for (let depth = 1; depth > 0; depth += Number(tokens[at] === '(') - Number(tokens[at] === ')'))
          if (++at >= tokens.length) return false;
        const close = body.indexOf(')');
        const parameters = body.slice(1, close).filter((token) => token !== ',');
        const given = splitAt(tokens.slice(start + 1, at), ',');
        if (given.length !== parameters.length) return false;
        const values = new Map(parameters.map((parameter) => [parameter, [] as string[]]));
        // A blank name is added to the open macros, so that nested arguments count towards the limit of depth.
        if (!given.every((part, i) => expand(part, [...open, ''], values.get(parameters[i]!)!))) return false;
        body = body.slice(close + 1).flatMap((token) => {
          spend(values.get(token)?.length ?? 1);
          return values.get(token) ?? token;
        });
      }
      if (!expand(body, [...open, name], out)) return false;
    }
    return true;
  }

  return (tokens) => {
    const out: string[] = [];
    return expand(tokens, [], out) ? out : undefined;
  };
}
