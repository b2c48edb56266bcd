import bufferModule from 'node:buffer';
import { inspect } from 'node:util';
import type { Command } from 'commander';
import { hexBytes, printable } from '../../util/format';

const STYLES = { bold: 1, dim: 2, red: 31, yellow: 33 };

/** Colours text for a terminal, unless `NO_COLOR` is set. */
export function paint(style: keyof typeof STYLES, text: string, stream: { isTTY?: boolean } = process.stdout): string {
  const isWanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return isWanted ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** Writes lines of data to standard output. */
export function print(lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.join('\n')}\n`);
}

let messagePrefix = '';

/** Makes each later message a `#` comment, so that standard error stays wire text. */
export function reportAsComments(): void {
  messagePrefix = '# ';
}

/** Writes a message to standard error. */
export function report(level: 'error' | 'note', message: string): void {
  process.stderr.write(
    `${messagePrefix}${paint(level === 'error' ? 'red' : 'yellow', `${level}:`, process.stderr)} ${printable(message)}\n`,
  );
}

/** Writes the notes of some steps to standard error, each once. */
export function reportNotes(steps: readonly { readonly notes?: readonly string[] }[]): void {
  for (const note of new Set(steps.flatMap(({ notes = [] }) => notes))) report('note', note);
}

/** Writes one line of JSON. Bytes become hex, a bigint a decimal string, and an error its name, kind and message. */
export function printJson(data: unknown): void {
  const json = JSON.stringify(data, function (this: Record<string, unknown>, key, value: unknown) {
    const original = this[key];
    if (original instanceof Uint8Array) return hexBytes(original);
    if (value instanceof Error)
      return { name: value.name, kind: (value as { kind?: string }).kind, message: value.message };
    return typeof value === 'bigint' ? String(value) : value;
  });
  // The escapes that this adds are JSON's own.
  print([printable(json)]);
}

/** A structure as text, with nothing left out: a `Buffer` would show only its first 50 bytes. */
function inspectWhole(value: object | null): string {
  const buffer = bufferModule as { INSPECT_MAX_BYTES: number };
  const usual = buffer.INSPECT_MAX_BYTES;
  buffer.INSPECT_MAX_BYTES = Infinity;
  try {
    return inspect(value, {
      breakLength: Infinity,
      compact: true,
      depth: 8,
      maxArrayLength: null,
      maxStringLength: null,
    });
  } finally {
    buffer.INSPECT_MAX_BYTES = usual;
  }
}

/** A field's value for people, with its unit. */
export function formatValue(value: unknown, unit?: string): string {
  let text: string;
  if (value instanceof Uint8Array) text = hexBytes(value);
  else if (value instanceof Date) text = value.toISOString();
  // Fifteen digits hide the noise of binary fractions, as in 11.980000000000002.
  else if (typeof value === 'number') text = String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));
  else if (typeof value === 'object') text = inspectWhole(value);
  else text = `${value as string}`;
  // A choice such as 'auto' is no amount.
  const isWord = typeof value === 'string' && !/\d$/.test(value);
  return printable(unit && !isWord ? `${text} ${unit}` : text);
}

/** Ends a command's help with examples. */
export function addExamples(command: Command, examples: readonly string[]): void {
  command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  chipreg ${example}`).join('\n')}`);
}
