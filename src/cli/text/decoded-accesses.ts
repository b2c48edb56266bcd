/** The three forms in which `chipreg decode` prints. */
import type { WireByte } from '../../captures/frame';
import type { CapturedFrame } from '../../captures/read-capture';
import { digitsOf, formatFrame, MAX_WIRE_TEXT_MIB } from '../../captures/wire-text';
import type { Decoder } from '../../decode/decoder';
import type { DecodedField } from '../../decode/entry';
import { PollFolder, type PlacedEntry } from '../../decode/polling';
import { count, hex, list, printable } from '../../util/format';
import { formatValue, paint, print, printJson, report } from '../terminal/output';

/** What a whole capture held. */
interface Summary {
  /** The decoded chip's address. On SPI there is none, unless the header carries one. */
  readonly address: number | undefined;
  readonly transactions: number;
  readonly others: readonly { readonly address: number; readonly transactions: number }[];
}

/** Prints the chip's frames, batch by batch, and then a summary. */
export interface Printer {
  frames(decoder: Decoder, frames: readonly CapturedFrame[]): void;
  /** Prints what is held back, once no more frames come. */
  flush?(): void;
  end(summary: Summary): void;
}

const bytesText = (bytes: readonly WireByte[]): string => bytes.map(digitsOf).join(' ');

/** Formats the other addresses, each with its count of transactions: `0x50 (3), 0x57 (1)`. */
export function formatOthers({ others }: Pick<Summary, 'others'>): string {
  return list(others.map(({ address, transactions }) => `${hex(address)} (${transactions})`));
}

function outcomeOf({ value, unit, gap, provisional, note = '' }: DecodedField): string {
  if (!gap) return ` = ${formatValue(value, unit)}${note && ` (${printable(note)})`}`;
  const detail = provisional === undefined ? printable(note) : `${formatValue(provisional, unit)} ${printable(note)}`;
  return `: ${gap.replace('-', ' ')}, ${detail}`;
}

/** Neighbouring elements of a list share a line where they are alike. */
function formatFields(fields: readonly DecodedField[]): string[] {
  const runs: { name: string; outcome: string; from: number; to: number }[] = [];
  for (const field of fields) {
    const [, name = field.name, digits] = /^(.*)\[(\d+)\]$/.exec(field.name) ?? [];
    const [outcome, index, run] = [outcomeOf(field), Number(digits), runs.at(-1)];
    if (run?.name === name && run.outcome === outcome && run.to === index - 1) run.to = index;
    else runs.push({ name, outcome, from: index, to: index });
  }
  return runs.map(({ name, outcome, from, to }) => {
    const elements = Number.isNaN(from) ? '' : from === to ? `[${from}]` : `[${from}..${to}]`;
    return `    ${printable(name)}${elements}${outcome}`;
  });
}

function formatEntry(entry: PlacedEntry): string {
  const { line, seconds, op, page, register, offset, names, data, fields, marks } = entry;
  const title = [
    op,
    page !== undefined && `page ${page}`,
    register !== undefined && hex(register),
    list(names),
    offset !== undefined && `at ${hex(offset)}`,
  ];
  const head = [
    paint('dim', `line ${line}${seconds === undefined ? '' : `, ${seconds.toFixed(6)} s`}`),
    paint('bold', title.filter(Boolean).join(' ')),
    ...(data.length > 0 ? [`[${bytesText(data)}]`] : []),
  ];
  const warnings = marks.map(({ kind, message }) => `    ${paint('red', `! ${kind}: ${printable(message)}`)}`);
  return [head.join('  '), ...warnings, ...formatFields(fields)].join('\n');
}

/** Decodes frames for `show`, and counts their marks in `counts`. */
function entryPrinter(counts: Record<string, number>, show: (entries: PlacedEntry[]) => void): Omit<Printer, 'end'> {
  const polls = new PollFolder();
  function tally(entries: PlacedEntry[]): void {
    for (const { marks } of entries) for (const { kind } of marks) counts[kind] = (counts[kind] ?? 0) + 1;
    if (entries.length > 0) show(entries);
  }
  const placed = (decoder: Decoder, frame: CapturedFrame): PlacedEntry[] =>
    decoder.decode(frame).map((entry) => ({ line: frame.line, seconds: frame.seconds, ...entry }));
  return {
    frames: (decoder, frames) => tally(frames.flatMap((frame) => polls.take(placed(decoder, frame)))),
    flush: () => tally(polls.flush()),
  };
}

/** Text for people: a line for each access, with its marks and fields below it. */
export function textPrinter(): Printer {
  const marks: Record<string, number> = {};
  return {
    ...entryPrinter(marks, (entries) => print(entries.map(formatEntry))),
    end(summary) {
      const { address, transactions, others } = summary;
      const counts = Object.entries(marks).map(([kind, amount]) => `${kind} (${amount})`);
      const sentences = [
        `${count(transactions, 'transaction')}${address === undefined ? '' : ` with ${hex(address)}`}.`,
        ...(counts.length > 0 ? [`Marks: ${counts.join(', ')}.`] : []),
        ...(others.length > 0 ? [`Other addresses: ${formatOthers(summary)}.`] : []),
      ];
      print(['', sentences.join(' ')]);
    },
  };
}

/** JSON Lines: an object for each access, and one for the summary. */
export function jsonPrinter(): Printer {
  const marks: Record<string, number> = {};
  return {
    ...entryPrinter(marks, (entries) => {
      for (const entry of entries) printJson({ ...entry, data: bytesText(entry.data) });
    }),
    end: (summary) => printJson({ op: 'summary', ...summary, marks }),
  };
}

/** Wire text. A cut frame is a comment, since no driver would send it. */
export function wirePrinter(): Printer {
  let length = 0;
  return {
    frames(decoder, frames) {
      const lines = frames.flatMap(({ frame, isCut, followsGap }) => [
        ...(followsGap ? ['# left out here: traffic that may have changed the chip'] : []),
        ...decoder.split(frame).map((part) => `${isCut ? `# cut at its ${isCut}: ` : ''}${formatFrame(part)}`),
      ]);
      for (const line of lines) length += line.length + 1;
      print(lines);
    },
    end(summary) {
      if (summary.others.length > 0) report('note', `Other addresses are left out: ${formatOthers(summary)}.`);
      if (length <= MAX_WIRE_TEXT_MIB * 2 ** 20) return;
      report('note', `ScriptedBus.fromWire takes up to ${MAX_WIRE_TEXT_MIB} MiB. Keep the part that matters.`);
    },
  };
}
