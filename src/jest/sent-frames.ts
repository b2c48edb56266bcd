import { framesAgree, type AnyFrame } from '../captures/frame';
import { excerptOf, formatFrame, parseAnyLine, parseWireText } from '../captures/wire-text';
import { layoutOf } from '../device/describe-device';
import { describeDevice, Device, type DeviceClass } from '../index';
import { framesDuring } from '../testing/chip-states';
import { MockBus } from '../testing/mock/mock-bus';
import { SimulatedChip } from '../testing/mock/mock-chip';
import { show } from '../util/format';
import { isForChip, trafficOf } from './traffic';

const SHOWN = 40;

function linesOf(subject: unknown): readonly string[] {
  const bus = subject instanceof Device ? (subject.bus.identity ?? subject.bus) : subject;
  if (!(bus instanceof MockBus || bus instanceof SimulatedChip)) {
    const given = subject instanceof Device ? 'a device on another bus or behind a switch' : show(subject);
    throw new TypeError(`Only a MockBus has frames. Pass one, or a chip or device on one, not ${given}.`);
  }
  const { transactions } = trafficOf(bus);
  if (subject instanceof MockBus) return subject.frames;
  const layout = subject instanceof Device ? layoutOf(describeDevice(subject.constructor as DeviceClass)) : undefined;
  return transactions
    .filter((transaction) => !(subject instanceof Device) || isForChip(layout, subject.address, transaction))
    .flatMap((transaction) => framesDuring.get(transaction) ?? []);
}

/** The lines around the latest match, with each match marked. */
function formatLines(lines: readonly string[], matched: readonly number[], sought: string | undefined): string {
  if (lines.length === 0) return 'Frames: none';
  const from = Math.max(0, Math.min((matched.at(-1) ?? 0) - SHOWN / 4, lines.length - SHOWN));
  const shown = lines.slice(from, from + SHOWN).map((line, i) => {
    return `${String(from + i + 1).padStart(3)} ${matched.includes(from + i) ? '=' : ' '} ${excerptOf(line, sought)}`;
  });
  const title = shown.length < lines.length ? `Frames (${shown.length} of ${lines.length}):` : 'Frames:';
  return [title, ...shown].join('\n');
}

/** Judges whether a subject's frames hold some wire text in order, with anything before, between and after. */
export function judgeFrames(subject: unknown, text: string | readonly string[]): { pass: boolean; message(): string } {
  const lines = linesOf(subject);
  const expected = parseWireText(text).map(({ frame }) => frame);
  if (expected.length === 0) throw new TypeError('Give at least one line of wire text, or use toHaveNoTraffic.');
  const matched: number[] = [];
  const next = (): AnyFrame | undefined => expected[matched.length];
  for (let i = 0; i < lines.length && next(); i++) {
    const actual = parseAnyLine(lines[i]!, i + 1);
    if (actual && framesAgree(next()!, actual)) matched.push(i);
  }
  const missing = next();
  function message(): string {
    const sought = missing && formatFrame(missing);
    const after = matched.length > 0 ? `, after frame ${matched.at(-1)! + 1}` : '';
    const verdict = sought
      ? `Expected this frame${after}:\n      ${excerptOf(sought)}`
      : 'Expected not to have sent the frames marked =.';
    return `${verdict}\n\n${formatLines(lines, matched, sought)}`;
  }
  return { pass: !missing, message };
}
