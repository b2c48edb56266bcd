import { readCapture } from '../../src/captures/read-capture';
import { formatFrame } from '../../src/captures/wire-text';

/** Reads a capture that arrives `size` bytes at a time. Each frame is wire text, followed by where it is cut. */
export async function read(source: string | string[] | Buffer, options = {}, size = 65_536) {
  const bytes = Buffer.from(Array.isArray(source) ? source.join('\n') : (source as string));
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const [notes, captured]: any[][] = [[], []];
  for await (const batch of readCapture(chunks(), { ...options, note: (note) => notes.push(note) })) {
    captured.push(...batch);
  }
  const frames = captured.map(({ frame, isCut }) => formatFrame(frame) + (isCut ? ` (${isCut})` : ''));
  return { frames, captured, notes: notes.join('\n') };
}

export const framesOf = async (...args: Parameters<typeof read>) => (await read(...args)).frames;
