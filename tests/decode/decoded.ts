import { describeDevice } from 'chipreg';
import { parseWireText } from '../../src/captures/wire-text';
import { Decoder, type DecoderOptions } from '../../src/decode/decoder';
import { layoutOf } from '../../src/device/describe-device';

/** The entries of some wire text. */
export function entriesOf(driver, wire: string | readonly string[], start: DecoderOptions & { address?: number } = {}) {
  const layout = layoutOf(describeDevice(driver));
  const lines = parseWireText(wire);
  const decoder = new Decoder(layout, lines[0].frame.wire, start.address ?? layout.chip.address ?? 0, start);
  return lines.flatMap(({ frame, number }) => decoder.decode({ frame, line: number }));
}

/** Each entry in short: a field is its value or `?gap`, a mark is `!kind`, and a command is its name. */
export const decoded = (...args: Parameters<typeof entriesOf>): Record<string, unknown>[] =>
  entriesOf(...args).map(({ op, names, fields, marks }) => ({
    ...(op === 'command' && names.length > 0 && { command: names[0] }),
    ...Object.fromEntries(fields.map(({ name, value, gap }) => [name, gap ? `?${gap}` : value])),
    ...Object.fromEntries(marks.map(({ kind }) => [`!${kind}`, true])),
  }));
