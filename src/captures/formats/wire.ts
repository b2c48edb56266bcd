/** Wire text as a capture: a comment may give a line's time, and the last line may lack its stop. */
import { attempt } from '../../util/attempt';
import { messageOf } from '../../util/format';
import { UsageError } from '../../util/usage-error';
import type { CaptureFormat } from '../capture';
import type { Frame } from '../frame';
import { parseWireLine } from '../wire-text';

function withStop(text: string, number: number): Frame | undefined {
  return attempt(() => parseWireLine(`${text.split('#', 1)[0]!.trimEnd().replace(/\sSr$/i, '')} P`, number));
}

/** Wire text. */
export const wire: CaptureFormat = {
  startsAt: (text) => /^\s*(S\s+\S+\s+[RW]|(S|SPI)\s+(0x)?([\da-f]{2}|xx))(\s|<|$)/i.test(text),
  looksAhead: false,
  open(context) {
    let unstopped: { frame: Frame; line: number; error: UsageError } | undefined;
    return {
      read({ text, number: line }) {
        if (unstopped) throw unstopped.error;
        let frame;
        try {
          frame = parseWireLine(text, line);
        } catch (cause) {
          const error = new UsageError(messageOf(cause));
          frame = withStop(text, line);
          if (!frame) throw error;
          unstopped = { frame, line, error };
          return;
        }
        const ms = /#\s*(\d+(?:[.,]\d+)?) ms\s*$/.exec(text)?.[1];
        if (frame) context.emit({ frame, line, ...(ms && { seconds: Number(`${ms.replace(',', '.')}e-3`) }) });
      },
      end() {
        if (unstopped) context.emit({ frame: unstopped.frame, line: unstopped.line, isCut: 'end' });
      },
    };
  },
};
