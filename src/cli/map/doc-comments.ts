// Finds the TSDoc of classes and their members without a compiler. It follows tokens and brackets only, in one pass, and
// takes any text: what it does not understand has no comment.

/** The comments of a class, as plain text. */
export interface ClassComments {
  /** `default` for a class without a name. */
  readonly name: string;
  readonly summary: string | undefined;
  readonly members: ReadonlyMap<string, string>;
}

/** What a source or declaration file has. */
export interface ModuleComments {
  readonly classes: readonly ClassComments[];
  /** The relative paths that it imports or exports from, as written. */
  readonly imports: readonly string[];
}

const WORD = /^[\p{ID_Continue}$#]/u;
const TOKEN = /\s+|\/\/.*|\/\*[^]*?(?:\*\/|$)|[\p{ID_Continue}$#]+|=>|[^]/uy;
const QUOTED = { "'": /(?:\\[^]|[^\\'\n])*'?/y, '"': /(?:\\[^]|[^\\"\n])*"?/y };
const REGEX_REST = /(?:\\.|\[(?:\\.|[^\\\]\n])*\]?|[^\\/[\n])*\/?/y;
const TEMPLATE_REST = /(?:\\[^]|\$(?!\{)|[^\\`$])*(?:`|\$\{)?/y;
const BEFORE_REGEX = /^(?:[-+*%(,=:[&|?{;]|=>|return|case)$/;
const MODIFIERS = new Set(
  'export default declare abstract public protected private readonly override accessor get set async'.split(' '),
);

/** Words, strings, signs and doc comments. A template or a regular expression is one sign. */
function tokensOf(source: string): string[] {
  const tokens: string[] = [];
  const braces: ('block' | 'template')[] = [];
  let at = 0;
  function take(pattern: RegExp): string {
    pattern.lastIndex = at;
    const [text] = pattern.exec(source)!;
    at += text.length;
    return text;
  }
  while (at < source.length) {
    let token = take(TOKEN);
    if (/^(?:\s|\/\/|\/\*(?!\*[^/]))/.test(token)) continue;
    if (token === "'" || token === '"') token += take(QUOTED[token]);
    else if (token === '/' && BEFORE_REGEX.test(tokens.at(-1) ?? ';')) take(REGEX_REST);
    else if (token === '{') braces.push('block');
    else if (token === '`' || (token === '}' && braces.pop() === 'template')) {
      if (take(TEMPLATE_REST).endsWith('${')) braces.push('template');
      token = '`';
    }
    tokens.push(token);
  }
  return tokens;
}

/** What a comment says before its first block tag, with each link replaced by its label. */
function summaryOf(comment: string): string | undefined {
  const lines = comment.slice(3, -2).split(/\r\n?|\n/);
  const text = lines.map((line, i) => (i > 0 ? line.trim().replace(/^\*/, '') : line)).join(' ');
  const words = text.trim().split(/\s+/);
  let isCode = false;
  const end = words.findIndex((word) => {
    const isTag = !isCode && /^@[a-z]+$/.test(word);
    if (word.split('`').length % 2 === 0) isCode = !isCode;
    return isTag;
  });
  const summary = words.slice(0, end < 0 ? undefined : end).join(' ');
  return (
    summary.replace(/\{@link(?:code|plain)? ([^ |{}]+)([ |][^{}]*)?\}/g, (_, target: string, label: string = '') => {
      return label.replace(/^[ |]+/, '').trim() || target;
    }) || undefined
  );
}

/** A pair of brackets, or the whole file. */
interface Scope {
  /** The comments of the members found so far, if this scope is a class's body. */
  readonly members?: Map<string, string>;
  /** The comment that waits for its declaration. */
  comment?: string;
  /** The members of a class whose body has yet to open, and the `<` still open in its heading. */
  heading?: { readonly members: Map<string, string>; angles: number };
}

/** Reads the comments of the classes in TypeScript or JavaScript. */
export function readComments(source: string): ModuleComments {
  const tokens = tokensOf(source);
  const classes: ClassComments[] = [];
  const imports: string[] = [];
  const scopes: Scope[] = [{}];
  for (let i = 0; i < tokens.length; i++) {
    const [token, previous, next = ''] = [tokens[i]!, tokens[i - 1], tokens[i + 1]];
    const scope = scopes.at(-1)!;
    const { members, comment, heading } = scope;
    if (token.startsWith('/**')) scope.comment = summaryOf(token);
    else if (token === '@') {
      // Skips a decorator's name. Its arguments are a scope of their own, so the waiting comment outlasts them.
      for (i++; tokens[i + 1] === '.';) i += 2;
    } else if ('([{'.includes(token)) {
      const isBody = token === '{' && heading?.angles === 0;
      if (isBody) scope.heading = undefined;
      if (token !== '(') scope.comment = undefined;
      scopes.push({ members: isBody ? heading.members : undefined });
    } else if (')]}'.includes(token)) {
      if (scopes.length > 1) scopes.pop();
    } else if (!(MODIFIERS.has(token) && (WORD.test(next) || /^['"@]/.test(next)))) {
      scope.comment = undefined;
      const text = /^['"]/.test(token) ? token.slice(1, -1) : token;
      if (token === 'class' && previous !== '.' && (WORD.test(next) || next === '{')) {
        scope.heading = { members: new Map(), angles: 0 };
        const name = next === '{' || next === 'extends' ? 'default' : next;
        classes.push({ name, summary: comment, members: scope.heading.members });
      } else if (heading && '<>'.includes(token)) heading.angles += token === '<' ? 1 : -1;
      else if (members && comment && !members.has(text)) members.set(text, comment);
      else if (/^\.\.?(\/|$)/.test(text) && text !== token && (previous === 'from' || tokens[i - 2] === 'require')) {
        imports.push(text);
      }
    }
  }
  return { classes, imports };
}
