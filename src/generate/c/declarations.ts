/** Lists what a C file declares, without judging it: constants and bit-field structs. */
import { BIT, expanderOf, GENMASK, valueOf, type Expand, type Macros } from './expressions';
import { preprocess, type LiveLine } from './preprocess';
import { isName, PARAMETERS, splitAt, type SourceLine } from './tokens';

/** A `#define` or a member of an enum. */
export interface Constant {
  readonly line: number;
  readonly name: string;
  /** The constant's value, or `undefined` if the file does not settle it. */
  readonly value: number | undefined;
  /** How it is written: `bits` is `BIT`, `GENMASK` or `1 << n`, `inverted` has a `~`, and `shifted` is any other use of these or of a shift. */
  readonly form: 'hex' | 'number' | 'bits' | 'inverted' | 'shifted';
  /** The `n` of `k << n`. */
  readonly shift?: number | undefined;
  /** The names of its enum, if it is in one. */
  readonly enumNames?: readonly string[];
}

/** Some bits of a register. */
export interface BitMember {
  readonly line: number;
  readonly name: string;
  readonly lsb: number;
  readonly msb: number;
  readonly isSigned?: boolean;
}

/** A struct with bit-fields. */
export interface Struct {
  readonly line: number;
  /** Its type's name and its tag. */
  readonly names: readonly string[];
  /** The bit-fields, if they fill one integer in a way that every little-endian compiler shares. */
  readonly fields: readonly BitMember[] | undefined;
}

/** An enum or a struct without braces inside it. */
interface Block {
  readonly kind: string;
  readonly line: number;
  readonly names: string[];
  readonly members: LiveLine[];
}

function blocksOf(lines: readonly LiveLine[]): Block[] {
  const code = lines.flatMap((line) => (line.tokens[0] === '#' ? [] : line.tokens.map((text) => ({ text, line }))));
  const blocks: Block[] = [];
  let [head, brace] = [-1, -1];
  code.forEach(({ text }, at) => {
    if (text === 'enum' || text === 'struct') [head, brace] = [at, -1];
    else if (text === '{' && brace < 0) brace = at;
    else if (text === '{' || (brace < 0 && /^[;=*,]$/.test(text))) head = -1;
    if (text !== '}') return;
    if (head >= 0 && brace > head) {
      const kind = code[head]!.text;
      const after = code.slice(at + 1, at + 12).map((token) => token.text);
      const tag = code.slice(head + 1, brace).map((token) => token.text);
      const names = [after[after.indexOf(';') - 1], ...tag].filter(isName);
      const members: LiveLine[] = [];
      let depth = 0;
      let isNew = true;
      for (const { text, line } of code.slice(brace + 1, at)) {
        depth += Number(text === '(') - Number(text === ')');
        const isEnd = depth === 0 && text === (kind === 'enum' ? ',' : ';');
        if (!isEnd) {
          const member: LiveLine = isNew ? { ...line, tokens: [] } : members.pop()!;
          member.tokens.push(text);
          members.push({
            ...member,
            isCertain: member.isCertain && line.isCertain,
            assumesOrder: member.assumesOrder || line.assumesOrder,
          });
        }
        isNew = isEnd;
      }
      blocks.push({ kind, line: code[head]!.line.number, names, members });
    }
    head = -1;
  });
  return blocks;
}

const INTEGER = /^(?:(?:u?int|_{0,2}[us])(8|16|32)(?:_t)?|unsigned (char|short)|unsigned(?: int)?)$/;

function fieldsOf({ members }: Block, expand: Expand): BitMember[] | undefined {
  const fields: BitMember[] = [];
  const units = new Set<number>();
  let lsb = 0;
  for (const { number, tokens, isCertain } of members) {
    const words = tokens.filter((token) => token !== 'volatile' && token !== 'const');
    const length = words[0] === 'unsigned' && /^(char|short|int)$/.test(words[1] ?? '') ? 2 : 1;
    const type = INTEGER.exec(words.slice(0, length).join(' '));
    if (!type || !isCertain) return undefined;
    const unit = Number(type[1] ?? { char: 8, short: 16 }[type[2]!] ?? 32);
    units.add(unit);
    for (const declarator of splitAt(words.slice(length), ',')) {
      const [[name = '', more] = [], width] = splitAt(declarator, ':');
      const size = width ? valueOf(expand(width) ?? []) : lsb === 0 ? unit : 0;
      if (more || (name && !isName(name)) || !size || size < 0 || lsb + size > unit) return undefined;
      fields.push({ line: number, name, lsb, msb: (lsb += size) - 1, isSigned: /^_*[is]/.test(type[0]) });
    }
  }
  return units.size === 1 && lsb % 8 === 0 ? fields : undefined;
}

function constantOf(line: number, name: string, expanded: readonly string[] = []): Constant {
  const tokens = expanded.filter((token) => !/^([()]|\w+_C|u(int)?\d+(_t)?)$/.test(token));
  const isMacro = (token = ''): boolean => BIT.test(token) || GENMASK.test(token);
  const shift = tokens.length === 3 && tokens[1] === '<<' ? valueOf(tokens.slice(2)) : undefined;
  const isBits =
    shift === undefined
      ? isMacro(tokens[0]) && tokens.length === (BIT.test(tokens[0]!) ? 2 : 4)
      : valueOf(tokens.slice(0, 1)) === 1;
  const isShifted = tokens.some((token) => isMacro(token) || token === '<<');
  const plain = tokens.some((token) => /^0x/i.test(token)) ? 'hex' : 'number';
  const form = isBits ? 'bits' : tokens.includes('~') ? 'inverted' : isShifted ? 'shifted' : plain;
  return { line, name, value: valueOf(expanded), form, shift };
}

/** The names that stand as `[NAME] =`. */
const indexesIn = (lines: readonly LiveLine[]): Set<string> =>
  new Set(
    lines.flatMap(({ tokens }) =>
      tokens.filter((_, i) => tokens[i - 1] === '[' && tokens[i + 1] === ']' && tokens[i + 2] === '='),
    ),
  );

/**
 * An enum's members as constants. The enum may only count the entries of an array, so its numbers are not trusted if it
 * starts without a value, or runs from 0 and indexes an array.
 */
function membersOf({ members, names }: Block, macros: Macros, expand: Expand, indexes: Set<string>): Constant[] {
  const isIndex =
    valueOf(members[0]?.tokens.slice(2) ?? []) === 0 &&
    members.slice(1).every(({ tokens }) => tokens.length === 1) &&
    members.some(({ tokens }) => indexes.has(tokens[0]!));
  const isNumbered = members[0]?.tokens[1] === '=';
  let next: number | undefined = 0;
  return members.flatMap(({ number, tokens: [name, equals, ...body], isCertain, assumesOrder }): Constant[] => {
    const counted = next === undefined || equals ? [] : [String(next)];
    const isSettled = isCertain && !assumesOrder && isName(name) && !macros.has(name);
    const constant = constantOf(number, name!, isSettled ? (equals === '=' ? expand(body) : counted) : []);
    const { value } = constant;
    next = value === undefined ? undefined : value + 1;
    if (!isName(name)) return [];
    macros.set(name, value === undefined ? undefined : ['(', String(value), ')']);
    if (isIndex) return [{ ...constant, value: undefined }];
    return isNumbered || equals ? [{ ...constant, enumNames: names }] : [];
  });
}

/** The constants and the bit-field structs of a file, each in the order of their lines. */
export function readDeclarations(source: readonly SourceLine[]): { constants: Constant[]; structs: Struct[] } {
  const macros: Macros = new Map();
  const expand = expanderOf(macros);
  const lines = preprocess(source, macros, expand);
  const blocks = blocksOf(lines);
  const indexes = indexesIn(lines);
  const members = blocks.flatMap((block) => (block.kind === 'enum' ? membersOf(block, macros, expand, indexes) : []));
  const seen = new Set<string>();
  const defines = lines.flatMap(({ number, tokens: [first, , name, start] }) => {
    if (first !== '#' || !start || (start === PARAMETERS && !/REG/.test(name!)) || seen.has(name!)) return [];
    seen.add(name!);
    return [constantOf(number, name!, expand([name!]))];
  });
  const structs = blocks
    .filter(({ kind, members }) => kind === 'struct' && members.some(({ tokens }) => tokens.includes(':')))
    .map((block) => ({ line: block.line, names: block.names, fields: fieldsOf(block, expand) }));
  // A name that two enums share has no one value.
  const settled = members.map((member) => (macros.get(member.name) ? member : { ...member, value: undefined }));
  return { constants: [...defines, ...settled].sort((a, b) => a.line - b.line), structs };
}
