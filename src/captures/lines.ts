/** Bytes to lines, as a stream. No more than a chunk and one line are held. */
import { markedEncoding } from '../util/text-file';
import { UsageError } from '../util/usage-error';
import { badLine, type Line } from './capture';

/** The largest capture, in MiB. */
const MAX_CAPTURE_MIB = 256;

const MAX_LINE_LENGTH = 1_000_000;
const SLICE = 65_536;

// eslint-disable-next-line no-control-regex -- colour codes, a window title, and the marks of a file's start and end
const UNSEEN = /\x1b\[[\d;?]*[a-z]|\x1b\][^\x07\x1b]*\x07|[\ufeff\u200b\x1a]/gi;

/** Refuses a capture of this many bytes if it is over the limit. */
export function checkCaptureSize(bytes: number): void {
  if (bytes <= MAX_CAPTURE_MIB * 2 ** 20) return;
  throw new UsageError(`The capture is over the limit of ${MAX_CAPTURE_MIB} MiB. Keep the part that matters.`);
}

async function* textOf(chunks: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let start = new Uint8Array();
  let total = 0;
  for await (let chunk of chunks) {
    checkCaptureSize((total += chunk.length));
    if (!decoder) {
      chunk = start = Buffer.concat([start, chunk]);
      if (start.length < 3) continue;
      decoder = new TextDecoder(markedEncoding(start));
    }
    for (let at = 0; at < chunk.length; at += SLICE) {
      yield decoder.decode(chunk.subarray(at, at + SLICE), { stream: true });
    }
  }
  yield `${decoder ? decoder.decode() : new TextDecoder(markedEncoding(start)).decode(start)}\n`;
}

/** The lines that are not blank, in batches, without colour codes. */
export async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Line[]> {
  let unfinished = '';
  let number = 0;
  let endedInReturn = false;
  for await (const text of textOf(chunks)) {
    if (text === '') continue;
    const parts = (endedInReturn ? text.replace(/^\r?\n/, '') : text).split(/\r{0,2}\n|[\r\u2028\u2029]/);
    endedInReturn = text.endsWith('\r');
    parts[0] = unfinished + parts[0]!;
    if (parts[0].length > MAX_LINE_LENGTH) {
      throw badLine(number + 1, `it is over the limit of ${MAX_LINE_LENGTH} characters`);
    }
    unfinished = parts.pop()!;
    yield parts
      .map((part) => ({ text: part.replace(UNSEEN, '').replaceAll('\u00a0', ' '), number: ++number }))
      .filter((line) => line.text.trim() !== '');
  }
}
