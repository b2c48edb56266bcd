/**
 * The lines of sigrok's `spi` decoder. They are bare hex, and say neither their direction nor whether they are a data byte
 * or a transfer. The decoder prints received before sent, and a transfer after its data bytes.
 */
import { show } from '../../util/format';
import { runsOf } from '../../util/group-by';
import { UsageError } from '../../util/usage-error';
import { badLine, MAX_FRAME_BYTES, type CapturedFrame, type CaptureOptions, type CaptureContext } from '../capture';
import type { Annotation, AnnotationReader } from './annotation';
import { shortestStep, SpiEvents } from './spi-events';

type Directions = NonNullable<CaptureOptions['spiLines']>;

/** A data byte or a transfer, in both directions, as hex. */
interface Exchange {
  readonly line: number;
  readonly time: number;
  readonly length: number;
  readonly sent?: string;
  readonly received?: string;
}

const isBytes = (text: string): boolean =>
  text.length % 3 === 2 && text.split(' ').every((word) => /^[\da-f]{2}$/i.test(word));
const agree = (a: Exchange, b?: Exchange): boolean => a.sent === b?.sent && a.received === b?.received;
const pairable = (a: Annotation, b: Annotation): boolean => a.text.length === b.text.length && a.samples === b.samples;

/** False for a bit, an empty transfer or a remark. Anything else must be bytes. */
function holdsBytes({ text, line }: Annotation): boolean {
  if (/^([01]?|Bitrate: \d+|CS#.*)$/.test(text)) return false;
  if (isBytes(text)) return true;
  throw badLine(line, `expected bytes of two hex digits, but found ${show(text)}`);
}

function directionsOf(context: CaptureContext, lines: readonly Annotation[]): Directions {
  const runs = runsOf(lines, pairable).map(({ length }) => length);
  const isOdd = (run: number): boolean => run % 2 === 1;
  const hasSamples = lines[0]?.samples !== undefined;
  const isSingle = hasSamples
    ? runs.every((run) => run === 1)
    : runs.slice(1, -1).some(isOdd) || lines.every(({ text }, i) => i % 2 === 0 || text === lines[i - 1]!.text);
  if (isSingle) {
    context.note('directions', 'The SPI lines are of one direction, taken as sent. If not, give --spi-lines received.');
    return 'sent';
  }
  if (hasSamples) return 'both';
  if ((context.isWhole ? runs : runs.slice(0, -1)).some(isOdd)) {
    throw new UsageError(
      'The SPI lines do not all pair up as received and sent. Give --spi-lines both, sent or received, ' +
        'or run sigrok-cli with --protocol-decoder-samplenum.',
    );
  }
  context.note('directions', 'The SPI lines are read in pairs, received then sent. If not, give --spi-lines sent.');
  return 'both';
}

/** A function that takes lines of bytes, and returns each exchange when it is whole. */
function pairing(context: CaptureContext, directions: Directions): (next?: Annotation) => Exchange | undefined {
  let held: Annotation | undefined;
  let hasPaired = false;
  const exchange = ({ line, samples = '', text }: Annotation, bytes: Partial<Exchange>): Exchange => ({
    line,
    time: parseInt(samples),
    length: (text.length + 1) / 3,
    ...bytes,
  });
  return (next) => {
    if (directions !== 'both') return next && exchange(next, { [directions]: next.text });
    const first = held;
    held = next;
    if (!first) return undefined;
    if (next && pairable(first, next)) {
      [held, hasPaired] = [undefined, true];
      return exchange(first, { received: first.text, sent: next.text });
    }
    if (next && hasPaired) throw badLine(first.line, 'these bytes received have no line of bytes sent after them');
    context.note(`half ${first.line}`, `Line ${first.line}: half a transfer is left out.`);
    return undefined;
  };
}

/** Whether the capture has a line for each data byte, a line for each whole transfer, or both. */
function levelsOf(head: readonly Exchange[], hasBits: boolean): 'data' | 'transfers' | 'both' {
  const at = head.findIndex(({ length }) => length > 1);
  // If every transfer is one byte long, a capture of both kinds shows each line twice.
  if (at < 0)
    return head.length > 1 && head.every((each, i) => i % 2 === 0 || agree(each, head[i - 1])) ? 'both' : 'data';
  const repeatsData = (transfer: Exchange, i: number): boolean =>
    transfer.length > 1 &&
    head
      .slice(Math.max(0, i - transfer.length), i)
      .map(({ sent, received }) => sent ?? received)
      .join(' ') === (transfer.sent ?? transfer.received);
  const longer = head.flatMap((each, i) => (each.length > 1 ? [repeatsData(each, i)] : []));
  // The first transfer is not judged, since the capture may start inside its data bytes.
  return hasBits || longer.slice(longer.length > 1 ? 1 : 0).every(Boolean) ? 'both' : 'transfers';
}

/** Reads one `spi` decoder's annotations, of which `head` are the first. */
export function sigrokSpi(context: CaptureContext, bus: number, head: readonly Annotation[]): AnnotationReader {
  const lines = head.filter(holdsBytes);
  const directions = context.options.spiLines ?? directionsOf(context, lines);
  const tryPair = pairing(context, directions);
  const exchanges = lines.flatMap((line) => tryPair(line) ?? []);
  const hasBits = head.some(({ text }) => text.length === 1);
  const levels = levelsOf(exchanges, hasBits);
  if (levels === 'data' && exchanges.length !== 1 && lines[0]?.samples === undefined) {
    throw new UsageError(
      'The SPI lines do not show where a transfer ends. Run sigrok-cli with cs= and -A spi=miso-transfer:mosi-transfer, ' +
        'or with --protocol-decoder-samplenum.',
    );
  }
  const byteTime = shortestStep(exchanges.map(({ time }) => time));
  const [pair, events] = [pairing(context, directions), new SpiEvents(context, bus)];
  /** Single bytes that a longer transfer may yet claim as its data. */
  let unclaimed: Exchange[] = [];

  function add({ sent, received, length, line }: Exchange): void {
    const byteAt = (text: string | undefined, i: number): number | null =>
      text ? parseInt(text.slice(3 * i, 3 * i + 2), 16) : null;
    for (let i = 0; i < length; i++) events.byte(byteAt(sent, i), byteAt(received, i), { line });
  }

  /**
   * Emits the single bytes that no longer transfer has claimed. A pair of equal ones is a transfer of one byte, after
   * its data byte. The rest belong to a transfer that the capture cuts.
   */
  function release(singles: readonly Exchange[], isCut: CapturedFrame['isCut']): void {
    let i = 0;
    for (; i < singles.length && agree(singles[i]!, singles[i + 1]); i += 2) {
      add(singles[i]!);
      events.deselect();
    }
    singles.slice(i).forEach(add);
    events.deselect(isCut);
  }

  function take(exchange: Exchange): void {
    if (levels === 'data' && exchange.length > 1) {
      throw badLine(exchange.line, 'a transfer follows lines taken as data. Use -A spi=miso-transfer:mosi-transfer');
    }
    if (levels === 'data') {
      events.splitAtPause(exchange.time, byteTime, exchange.line);
      return add(exchange);
    }
    if (levels === 'both' && exchange.length === 1) {
      if (unclaimed.push(exchange) === 2 * MAX_FRAME_BYTES) release(unclaimed.splice(0, MAX_FRAME_BYTES), 'end');
      return;
    }
    release(unclaimed.slice(0, -exchange.length), 'start');
    unclaimed = [];
    add(exchange);
    events.deselect();
  }

  return {
    read(annotation) {
      const { text, line } = annotation;
      if (text.startsWith('CS#')) return context.note('warning', `Line ${line}: sigrok warns ${show(text)}.`);
      if (!holdsBytes(annotation)) return;
      const exchange = pair(annotation);
      if (exchange) take(exchange);
    },
    end() {
      pair();
      events.deselect();
      release(unclaimed, 'end');
    },
  };
}
