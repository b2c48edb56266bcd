/** Cuts C into tokens. Comments and strings end here, so no later step can copy one. */

/** A line with its continuations. `number` is where its first token stands. */
export interface SourceLine {
  readonly number: number;
  readonly tokens: string[];
}

const PIECE =
  /\/\*[^]*?(?:\*\/|$)|\/\/(?:\\[ \t]*\n|[^\n])*|R"(\w{0,16})\([^]*?(?:\)\1"|$)|"(?:\\[^]|[^"\\\n])*"?|'(?:\\.|[^'\\\n]){1,4}'|\\[ \t]*\n|\d[\w.']*|\w+|<<|>>|[<>=!]=|&&|\|\||\n|\S/g;

/** Stands between the name of a macro and its parameters, which only a missing space tells from a value in brackets. */
export const PARAMETERS = '#(';

/** Whether a token is an identifier, of a length that a person would write. */
export const isName = (token: string | undefined): token is string => /^[a-z_]\w{0,199}$/i.test(token ?? '');

/** The lines of a text that hold tokens. Its line ends are `\n`. */
export function sourceLines(text: string): SourceLine[] {
  const lines: SourceLine[] = [];
  let [number, end] = [1, 0];
  let tokens: string[] = [];
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    if (piece === '\n') tokens = [];
    else if (!/^(\/[*/]|\\\s)/.test(piece)) {
      if (tokens.length === 0) lines.push({ number, tokens });
      const opensParameters = piece === '(' && index === end && tokens.length === 3 && tokens[1] === 'define';
      tokens.push(opensParameters ? PARAMETERS : /^R?["']/.test(piece) ? '""' : piece);
      end = index + piece.length;
    }
    for (let at = piece.indexOf('\n'); at >= 0; at = piece.indexOf('\n', at + 1)) number++;
  }
  return lines;
}

/** Cuts tokens at each separator that is in no brackets. */
export function splitAt(tokens: readonly string[], separator: string): string[][] {
  const parts: string[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += Number(token === '(') - Number(token === ')');
    if (token === separator && depth === 0) parts.push([]);
    else parts.at(-1)!.push(token);
  }
  return parts;
}
