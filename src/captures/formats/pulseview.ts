/**
 * The annotations that PulseView exports. They come row by row, and within a row not always in the order of time, so they are
 * held until the file ends and then sorted by their sample numbers.
 */
import { show } from '../../util/format';
import { runsOf } from '../../util/group-by';
import { badLine, type CaptureFormat, type Line, type CaptureContext } from '../capture';
import type { Annotation } from './annotation';
import { sigrokI2c } from './sigrok';
import { shortestStep, SpiEvents } from './spi-events';

const MAX_ANNOTATIONS = 1_000_000;

const NAME = String.raw`"?([^\s:,;|"][^:,;|\t"]{0,99})"?[:,;|\t]`;
const LINE = new RegExp(String.raw`^"?(\d{1,15})-(\d{1,15})"?[\s,;|]{1,99}${NAME} {0,99}${NAME}(.*)$`);
// A legacy code page turns the ² of I²C into anything.
const I2C = /^I.{1,2}C$/i;
const I2C_ROW = /^(address\/data|bits|warnings)$/i;
const SPI_ROW = /^(mosi|miso) (bits|data|transfers?)$/i;

interface Timed extends Annotation {
  readonly start: number;
  readonly end: number;
  /** The name of the annotation's row, in lower case. */
  readonly row: string;
}

function annotationOf({ text, number: line }: Line): Timed | undefined {
  const [, start, end, name, row, rest] = LINE.exec(text.trim()) ?? [];
  if (!name) return undefined;
  const decoder = I2C.test(name) ? 'i2c' : name.toLowerCase();
  // PulseView can export every spelling of an annotation. The first is the longest.
  const said = /^[\s"]*([^",;|]*)/.exec(rest!)![1]!.replace(/\s+/g, ' ').trim();
  return { line, decoder, bus: 1, start: Number(start), end: Number(end), row: row!.toLowerCase(), text: said };
}

const isOfBus = ({ decoder, row }: Timed): boolean =>
  decoder === 'i2c' ? I2C_ROW.test(row) : decoder === 'spi' && SPI_ROW.test(row);

function bytesOf({ text, line }: Timed): number[] {
  const words = text === '' ? [] : text.split(' ');
  if (words.every((word) => /^[\da-f]{2}$/i.test(word))) return words.map((word) => parseInt(word, 16));
  throw badLine(line, `expected bytes of two hex digits, but found ${show(text)}. Decode with a word size of 8`);
}

/** Refuses bytes of one row that overlap: the export does not say which of two decoders a line is from. */
function checkOneBus(all: readonly Timed[]): void {
  const lastOf = new Map<string, Timed>();
  for (const one of all.filter(({ decoder, text }) => decoder === 'spi' || /^(address|data) /i.test(text))) {
    const last = lastOf.get(one.row);
    // A decoder only estimates where a byte's last bit ends, so a small overlap is allowed.
    if (last && one.start < last.start + (last.end - last.start) * (2 / 3)) {
      throw badLine(one.line, `this overlaps line ${last.line}, as with two buses. Export the rows of one decoder`);
    }
    lastOf.set(one.row, one);
  }
}

function readSpi(context: CaptureContext, all: readonly Timed[]): void {
  const transfers = all.filter(({ row }) => row.includes('transfer'));
  const exchanges = runsOf(transfers.length > 0 ? transfers : all, (one, last) => one.start === last.start);
  const byteTime = shortestStep(exchanges.map(([first]) => first!.start));
  const events = new SpiEvents(context, 1);
  for (const exchange of exchanges) {
    const [mosi, miso] = ['mosi', 'miso'].map((pin) => exchange.find(({ row }) => row.startsWith(pin)));
    const [sent, received] = [mosi ? bytesOf(mosi) : [], miso ? bytesOf(miso) : []];
    const { line, start } = (mosi ?? miso)!;
    if (mosi && miso && sent.length !== received.length) throw badLine(line, `line ${miso.line} has another length`);
    if (transfers.length === 0) events.splitAtPause(start, byteTime, line);
    for (let i = 0; i < Math.max(sent.length, received.length); i++) {
      events.byte(sent[i] ?? null, received[i] ?? null, { line });
    }
    // The decoder starts a transfer at sample 0 if the chip is already selected there.
    if (transfers.length > 0) events.deselect(start === 0 ? 'start' : undefined);
  }
  events.deselect();
}

/** PulseView's export of its `I²C` or `SPI` decoder. */
export const pulseView: CaptureFormat = {
  startsAt(text) {
    const annotation = annotationOf({ text, number: 0 });
    return annotation !== undefined && isOfBus(annotation);
  },
  looksAhead: false,
  open(context) {
    const held: Timed[] = [];
    return {
      read(line) {
        const annotation = annotationOf(line);
        if (!annotation) {
          throw badLine(
            line.number,
            `expected a line like '9-9 I²C: Address/data: Start', but found ${show(line.text)}`,
          );
        }
        const { decoder, row } = annotation;
        if (row.endsWith('bits')) return;
        if (!isOfBus(annotation) || row === 'warnings') {
          const name = show(`${decoder}: ${row}`);
          return context.note(name, `Line ${line.number}: the lines of ${name} are left out.`);
        }
        if (held.push(annotation) > MAX_ANNOTATIONS) {
          throw badLine(line.number, `the export is over the limit of ${MAX_ANNOTATIONS} annotations. Export a part`);
        }
      },
      end() {
        held.sort((a, b) => a.start - b.start || a.end - b.end || a.row.localeCompare(b.row));
        // Repeated annotations count once, since exports of ranges that overlap may have been joined.
        const all = runsOf(held, (a, b) => a.start === b.start && a.row === b.row && a.text === b.text).map(
          ([one]) => one!,
        );
        checkOneBus(all);
        const i2c = all.filter(({ decoder }) => decoder === 'i2c');
        const reader = sigrokI2c(context, 1, i2c);
        for (const annotation of i2c) reader.read(annotation);
        reader.end();
        readSpi(
          context,
          all.filter(({ decoder }) => decoder === 'spi'),
        );
      },
    };
  },
};
