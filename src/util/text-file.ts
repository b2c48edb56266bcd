import { ValueError } from '../errors';
import { needFiles } from './files';
import { printable } from './format';
import { block } from './pause';

const CHUNK = 65_536;

const files = (): ReturnType<typeof needFiles> =>
  needFiles('Reading a file', 'In a browser, fetch it and pass its text.');

/** Reads a file, a pipe or a descriptor, and stops as soon as it is past the limit. */
export function readLimited(source: string | number, limitMiB: number): Buffer {
  const fd = typeof source === 'number' ? source : files().openSync(source, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= limitMiB * 2 ** 20;) {
      const chunk = Buffer.allocUnsafe(CHUNK);
      const length = readWaiting(fd, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(length === CHUNK ? chunk : Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw new ValueError(
      `${printable(typeof source === 'string' ? source : 'The input')} is over the limit of ${limitMiB} MiB.`,
    );
  } finally {
    if (fd !== source) files().closeSync(fd);
  }
}

/** Reads, and waits while there is nothing yet: an inherited pipe or terminal may be non-blocking. */
function readWaiting(fd: number, chunk: Buffer): number {
  for (;;) {
    try {
      return files().readSync(fd, chunk);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      block(10);
    }
  }
}

/** The Unicode encoding that a file marks: by a byte-order mark, or by the zero bytes that UTF-16 gives ASCII. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

/** Decodes text in the encoding that it marks, else UTF-8. A byte-order mark is dropped. */
export function decodeMarked(bytes: Uint8Array): string {
  return new TextDecoder(markedEncoding(bytes)).decode(bytes);
}
