/** What sigrok-cli prints: a line for each annotation, of any number of decoders. */
import { show } from '../../util/format';
import { badLine, type CaptureFormat, type Line, type CaptureContext } from '../capture';
import { addressReader, isTenBitPrefix, type WrittenAddress } from './addresses';
import type { Annotation, AnnotationReader } from './annotation';
import { I2cEvents } from './i2c-events';
import { sigrokSpi } from './sigrok-spi';

const ANNOTATION = /^(?:(\d+-\d+)\s+)?(\w+)(?:-(\d{1,3}))?:(?:\s+(.*))?$/;
const I2C_BYTE = /^(address|data) (read|write): ([\da-f]{2})$/i;

function annotationOf({ text, number }: Line): Annotation | undefined {
  const [, samples, decoder, bus = 1, said = ''] = ANNOTATION.exec(text.trim()) ?? [];
  if (!decoder) return undefined;
  // A verbose run quotes each of an annotation's spellings, longest first.
  const longest = /^"([^"]*)"/.exec(said)?.[1] ?? said;
  return { line: number, decoder, bus: Number(bus), samples, text: longest.replace(/\s+/g, ' ') };
}

/** An address or a data byte. A `prefix` is the first byte of a 10-bit address. */
interface I2cByte extends WrittenAddress {
  readonly kind: 'address' | 'prefix' | 'data';
}

/** Finds the bytes among annotations in lower case. sigrok calls both bytes of a 10-bit address an address, and shifts neither. */
function i2cByteFinder(hasStarts: boolean): (said: string) => I2cByte | undefined {
  let followsPrefix = false;
  return (said) => {
    if (/^st(art|op)/.test(said) || (said === 'nack' && !hasStarts)) followsPrefix = false;
    const [, name, op, digits] = I2C_BYTE.exec(said) ?? [];
    if (!digits) return undefined;
    const value = parseInt(digits, 16);
    const kind = name === 'data' || followsPrefix ? 'data' : isTenBitPrefix(value >> 1) ? 'prefix' : 'address';
    followsPrefix = kind === 'prefix';
    return { kind, value, isRead: op === 'read' };
  };
}

/** Reads one `i2c` decoder's annotations, of which `head` are the first. */
export function sigrokI2c(context: CaptureContext, bus: number, head: readonly Annotation[]): AnnotationReader {
  const hasStarts = head.some(({ text }) => /^start$/i.test(text));
  const [findInHead, find] = [i2cByteFinder(hasStarts), i2cByteFinder(hasStarts)];
  const seen = head
    .flatMap(({ text }) => findInHead(text.toLowerCase()) ?? [])
    .filter(({ kind }) => kind === 'address');
  const addressOf = addressReader(context, seen, false);
  const events = new I2cEvents(context, bus, hasStarts);
  if (seen.length > 0 && !head.some(({ text }) => /^n?ack$/i.test(text))) {
    context.note('acks', 'The capture shows no acknowledgements, so a refusal cannot be seen. Use -A i2c=addr-data.');
  }
  return {
    read({ text, line }) {
      const said = text.toLowerCase();
      if (['0', '1', 'ack', 'read', 'write'].includes(said) || said.startsWith('bitrate:')) return;
      const byte = find(said);
      if (said === 'start' || said === 'stop') events.stop();
      if (said === 'start' || said === 'start repeat') events.start({ line }, said !== 'start');
      else if (said === 'nack') events.nack();
      else if (said !== 'stop') {
        if (!byte) throw badLine(line, `${show(text)} is no annotation of sigrok's i2c decoder`);
        const { kind, value, isRead } = byte;
        if (kind === 'data') events.byte(value, line, isRead);
        else events.address(kind === 'prefix' ? value >> 1 : addressOf(byte, line), isRead, { line });
      }
    },
    end: () => events.end(),
  };
}

/** The output of sigrok-cli's `i2c` and `spi` decoders. */
export const sigrok: CaptureFormat = {
  startsAt: (text) => /^\s*(\d+-\d+\s+)?((i2c|spi)-\d+:|i2c: (start|address)|spi: [\da-f]{2}\b)/i.test(text),
  looksAhead: true,
  open(context) {
    const head = context.head.flatMap((line) => annotationOf(line) ?? []);
    const readers = new Map<string, AnnotationReader>();
    return {
      read(line) {
        const annotation = annotationOf(line);
        if (!annotation)
          throw badLine(line.number, `expected a line like 'i2c-1: Start', but found ${show(line.text)}`);
        const { decoder, bus } = annotation;
        if (decoder !== 'i2c' && decoder !== 'spi') {
          return context.note(`decoder ${decoder}`, `Line ${line.number}: the lines of ${show(decoder)} are left out.`);
        }
        const key = decoder + bus;
        if (!readers.has(key)) {
          const own = head.filter((each) => each.decoder === decoder && each.bus === bus);
          // A decoder that has no line in the head is taken to print like the others of its kind.
          const evidence = own.length > 0 ? own : head.filter((each) => each.decoder === decoder);
          readers.set(key, (decoder === 'i2c' ? sigrokI2c : sigrokSpi)(context, bus, evidence));
        }
        readers.get(key)!.read(annotation);
      },
      end: () => readers.forEach((reader) => reader.end()),
    };
  },
};
