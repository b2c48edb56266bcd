/** Follows a file's directives. No other file is opened, so a condition that this one does not settle leaves its lines in doubt. */
import { UsageError } from '../../util/usage-error';
import { MAX_DEPTH, valueOf, type Expand, type Macros } from './expressions';
import { isName, type SourceLine } from './tokens';

/** A line that a compiler may see. */
export interface LiveLine extends SourceLine {
  readonly isCertain: boolean;
  /** Whether it is under a test of byte order. That settles the order of bit-fields, but a number may follow the chip's order. */
  readonly assumesOrder: boolean;
}

/** Whether a condition holds, or `undefined` if this file does not settle it. */
type Truth = boolean | undefined;

const not = (a: Truth): Truth => (a === undefined ? a : !a);
const and = (a: Truth, b: Truth): Truth => (a === false || b === false ? false : a && b);
const directiveOf = ({ tokens }: SourceLine): string => (tokens[0] === '#' ? (tokens[1] ?? '') : '');
const conditionOf = (line: SourceLine): string[] => [
  ...(directiveOf(line).endsWith('ndef') ? ['!'] : []),
  ...line.tokens.slice(2),
];

/** What a test of the byte order gives on a little-endian machine. */
function endianTruth(line: SourceLine): Truth {
  const text = conditionOf(line)
    .filter((token) => !/^([()]|defined)$/.test(token))
    .join(' ');
  if (text.length > 200) return undefined;
  const [, negation, order] = /^(! |\w*ORDER\w* != |\w*ORDER\w* == |)\w*(LITTLE|BIG)_ENDIAN\w*$/.exec(text) ?? [];
  return order ? (order === 'LITTLE') !== negation!.includes('!') : undefined;
}

/** The line of a condition that holds the whole file, as an include guard does. */
function wrapperOf(lines: readonly SourceLine[]): SourceLine | undefined {
  const [first, ...rest] = lines.filter((line) => /^(if|el|endif|define)/.test(directiveOf(line)));
  if (!first || !directiveOf(first).startsWith('if')) return undefined;
  let depth = 1;
  const end = rest.find((line) => {
    const directive = directiveOf(line);
    depth += Number(directive.startsWith('if')) - Number(directive === 'endif');
    return depth === 0 || (depth === 1 && directive.startsWith('el'));
  });
  return end === lines.at(-1) ? first : undefined;
}

/** Fills `macros`, and returns the definitions and the code. A name with two meanings is in doubt. */
export function preprocess(lines: readonly SourceLine[], macros: Macros, expand: Expand): LiveLine[] {
  const wrapper = wrapperOf(lines);

  function truthOf(line: SourceLine, next: SourceLine | undefined): Truth {
    const directive = directiveOf(line);
    if (directive === 'else') return true;
    const condition = conditionOf(line);
    const bare = condition.filter((token) => !/^([()]|defined)$/.test(token));
    const isNegated = bare[0] === '!';
    if ((directive.endsWith('def') || condition.includes('defined')) && bare.length === 1 + Number(isNegated)) {
      const name = bare.at(-1)!;
      if (macros.get(name)) return !isNegated;
      const isGuard = isNegated && !macros.has(name) && next?.tokens[1] === 'define' && next.tokens[2] === name;
      return isGuard || (name === '__cplusplus' && line !== wrapper) ? isNegated : undefined;
    }
    const value = valueOf(expand(condition) ?? []);
    return value === undefined ? undefined : value !== 0;
  }

  const live: LiveLine[] = [];
  /** Of each open condition: whether its present branch is seen, and whether a later one may be. */
  const open: { isSeen: Truth; isLeft: Truth; assumesOrder: boolean; line: number }[] = [];
  lines.forEach((line, i) => {
    const directive = directiveOf(line);
    const { isSeen, assumesOrder } = open.at(-1) ?? { isSeen: true, assumesOrder: false };
    if (
      /^if(n?def)?$/.test(directive) &&
      open.push({ isSeen, isLeft: isSeen, assumesOrder, line: line.number }) > MAX_DEPTH
    )
      throw new UsageError(`Line ${line.number}: conditions are nested over the limit of ${MAX_DEPTH}. Remove some.`);
    if (/^((el)?if(n?def)?|else|endif)$/.test(directive)) {
      const top = open.at(-1);
      if (!top) throw new UsageError(`Line ${line.number}: #${directive} has no #if. Give the whole file.`);
      if (directive === 'endif') return void open.pop();
      const endian = endianTruth(line);
      top.assumesOrder ||= endian !== undefined;
      const truth = endian ?? truthOf(line, lines[i + 1]) ?? (line === wrapper || undefined);
      [top.isSeen, top.isLeft] = [and(top.isLeft, truth), and(top.isLeft, not(truth))];
      return;
    }
    if (isSeen === false) return;
    const [, , name, ...body] = line.tokens;
    if (directive === 'undef' && isName(name)) macros.set(name, undefined);
    if (directive === 'define' && isName(name)) {
      const isSame = macros.get(name)?.join(' ') === body.join(' ');
      macros.set(name, isSame || (isSeen && !assumesOrder && !macros.has(name)) ? body : undefined);
    } else if (directive === 'include') {
      // An included file may add members to an enum or a struct, so a line in doubt takes its place.
      return void live.push({ ...line, tokens: ['""'], isCertain: false, assumesOrder });
    } else if (line.tokens[0] === '#') return;
    live.push({ ...line, isCertain: !!isSeen, assumesOrder });
  });
  if (open[0]) throw new UsageError(`Line ${open[0].line}: its #if has no #endif. Give the whole file.`);
  return live;
}
