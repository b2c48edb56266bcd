/** Reads a capture of any known format as a stream of frames. */
import type { CapturedFrame, CaptureOptions } from './capture';
import { parseWireText } from './wire-text';

export type { CapturedFrame, CaptureOptions } from './capture';

/** The frames of a capture, in batches. */
export async function* readCapture(
  chunks: AsyncIterable<Uint8Array>,
  options: CaptureOptions,
): AsyncIterable<CapturedFrame[]> {
  void options;
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of chunks) text += decoder.decode(chunk, { stream: true });
  yield parseWireText(text).map(({ number, frame }) => ({ frame, line: number }));
}
