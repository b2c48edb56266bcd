import { attempt } from '../../util/attempt';
import { markedEncoding } from '../../util/text-file';
import { UsageError } from '../../util/usage-error';
import type { Notes } from '../table';

function decodeAs(bytes: Uint8Array, encoding: string): string | undefined {
  const decoder = attempt(() => new TextDecoder(encoding, { fatal: true }));
  if (!decoder)
    throw new UsageError(`There is no encoding ${encoding}. Try windows-1250, windows-1251, shift_jis or gbk.`);
  // Without `stream`, some Node releases decode windows-1252 as Latin-1, which loses dashes and quotes.
  return attempt(() => decoder.decode(bytes, { stream: true }) + decoder.decode());
}

/** Turns a table's bytes into text: by its byte-order mark, else `encoding`, else as UTF-8, else as Windows-1252. */
export function decodeTable(bytes: Buffer, encoding: string | undefined, notes: Notes): string {
  const known = markedEncoding(bytes) ?? encoding;
  let text = decodeAs(bytes, known ?? 'utf-8');
  if (text === undefined && known) throw new UsageError(`The file is not valid ${known}. Save it again as UTF-8.`);
  if (text === undefined) {
    text = decodeAs(bytes, 'windows-1252')!;
    const lines = text.split(/\r\n|\r|\n/);
    const line = lines.findIndex((candidate) => /[^\0-\x7f]/.test(candidate)) + 1;
    notes.push(
      `Line ${line} is not UTF-8, so the file was read as windows-1252. If its letters look wrong, give --encoding.`,
    );
  }
  if (text.includes('\0') || text.startsWith('%PDF')) {
    throw new UsageError('The file is not text. Save the table as CSV, or paste it into a text file.');
  }
  // An old end-of-file mark, and the marks of files that were joined.
  return text.replaceAll('\x1a', '').replaceAll('\ufeff', '');
}
