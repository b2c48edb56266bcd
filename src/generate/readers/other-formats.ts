/** Formats that describe registers, and are not tables. Each is refused by name. */
import { UsageError } from '../../util/usage-error';

const WRITE_A_TABLE =
  'which generate does not read. Put its registers in a CSV or Markdown table, with the columns Address, Register, Field, Bits, Access and Reset.';

const refusal = (format: string): UsageError => new UsageError(`The file is ${format}, ${WRITE_A_TABLE}`);

/** Refuses a spreadsheet's or a word processor's own file. */
export function refuseWorkbook(bytes: Buffer): void {
  const magic = bytes.toString('latin1', 0, 4);
  const signs: [string, string][] =
    magic === 'PK\x03\x04'
      ? [
          ['xl/', 'an Excel workbook (.xlsx)'],
          ['opendocument.spreadsheet', 'an OpenDocument workbook (.ods)'],
          ['word/', 'a Word document (.docx)'],
        ]
      : magic === '\xd0\xcf\x11\xe0'
        ? [['', 'an Excel workbook (.xls) or another Office file']]
        : [];
  const format = signs.find(([sign]) => bytes.includes(sign))?.[1];
  if (format)
    throw new UsageError(`The file is ${format}. Save the register table as CSV, or paste it into a text file.`);
}

/** Refuses a format that shows in a file's first characters. */
export function refuseByOpening(text: string): void {
  const start = text.slice(0, 4096).trimStart();
  if (/^<(\?xml|device\b)/.test(start)) throw refusal(/<device\b/.test(start) ? 'CMSIS-SVD (XML)' : 'XML');
  if (/^(\[\s*)?\{\s*"[^"\n]*"\s*:|^\[\s*\[\s*["\d]/.test(start)) throw refusal('JSON');
}

const SIGNS: [RegExp, string][] = [
  [/^[ \t]*(addrmap|regfile|reg)\b[\w \t]{0,80}\s?\{/m, 'SystemRDL'],
  [/<table\b/i, 'HTML'],
  [/^<[\w:]+[\s>][^]*<\/[\w:]+>/, 'XML'],
  [/^[\w-]+:[ \t]*\r?\n(?:[ \t]*(?:#.*)?\r?\n){0,9}[ \t]*(- |[ \t][\w"'-]+:)|^- [\w-]+: .*\r?\n +[\w-]+:/m, 'YAML'],
];

/** Refuses a file without a register table as the format that it looks like, if any. */
export function refuseByContent(text: string): void {
  const start = text.slice(0, 8192).trimStart();
  // Code in a fence is a Markdown document's example.
  const format = !start.includes('```') && SIGNS.find(([sign]) => sign.test(start))?.[1];
  if (format) throw refusal(format);
}
