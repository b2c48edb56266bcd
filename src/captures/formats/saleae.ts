/**
 * Saleae's exports, of I2C or SPI. Logic 2's data table has a row for each event, and Logic 1's results are read as such a
 * table without starts, stops or chip select. An analyser's own export has a row for each byte, and numbers its packets.
 */
import { show } from '../../util/format';
import { badLine, type CaptureFormat, type Place, type Reader, type CaptureContext } from '../capture';
import { addressReader } from './addresses';
import { I2cEvents } from './i2c-events';
import { headerOf, secondsOf, type ExportRow } from './saleae-rows';
import { byteReader, wordOf, type ByteReader } from './saleae-values';
import { shortestStep, SpiEvents } from './spi-events';

const MAX_ANALYSERS = 100;
const I2C_TYPES = ['start', 'address', 'data', 'stop'];
const SPI_TYPES = ['enable', 'result', 'disable'];

/** Zero in any radix, or an empty cell. */
const ZERO = /^(0[xb])?[0 ]*$|^(\\0|\\x00|'0')( \(0x0+\))?$/i;

// Spreadsheets translate true and false.
const YES = /^(true|wahr|vrai|verdadero|vero|waar|1|read|r|ack)$/i;
const NO = /^(false|falsch|faux|falso|onwaar|0|write|w|nak|nack)$/i;

function flagOf(row: ExportRow, column: 'read' | 'ack'): boolean {
  if (YES.test(row[column])) return true;
  if (NO.test(row[column])) return false;
  throw badLine(
    row.line,
    `${show(row[column])} does not tell ${column === 'ack' ? 'ACK from NAK' : 'read from write'}`,
  );
}

const lacksAck = (row: ExportRow): boolean => /^missing/i.test(row.ack || row.error);
const isResult = (row: ExportRow | undefined): boolean => !!row?.result;
const isNack = (row: ExportRow): boolean => row.ack !== '' && !lacksAck(row) && !flagOf(row, 'ack');
const typeOf = (row: ExportRow): string => row.type.toLowerCase();

function placeOf(row: ExportRow): Place {
  const seconds = secondsOf(row);
  return { line: row.line, ...(seconds !== undefined && { seconds }) };
}

/** How to read the bytes and addresses of the I2C rows that start with `head`. */
function i2cCells(
  context: CaptureContext,
  head: readonly ExportRow[],
  mayClearDirection: boolean,
): { byteOf: ByteReader; addressOf: (row: ExportRow) => number } {
  const addressed = head.filter(({ address }) => address !== '');
  const byteOf = byteReader(
    context,
    addressed.map(({ address }) => address),
    head.map(({ data }) => data),
  );
  const written = (row: ExportRow): { value: number; isRead: boolean } => ({
    value: byteOf(row.address, row.line),
    isRead: flagOf(row, 'read'),
  });
  const narrow = addressReader(context, addressed.map(written), mayClearDirection);
  return { byteOf, addressOf: (row) => narrow(written(row), row.line) };
}

/** A function that adds a row's word to `events`. With `padsWithZeros`, a line without a channel is exported as zeros. */
function spiWords(
  context: CaptureContext,
  head: readonly ExportRow[],
  events: SpiEvents,
  padsWithZeros: boolean,
): (row: ExportRow) => void {
  const { spiLines } = context.options;
  const byteOf = byteReader(
    context,
    [],
    head.flatMap(({ mosi, miso }) => [mosi, miso]),
  );
  const bytesOf = (cell: string, line: number): number[] =>
    cell === '' ? [] : (wordOf(cell, line) ?? [byteOf(cell, line)]);
  const isFlat = (column: 'mosi' | 'miso'): boolean =>
    padsWithZeros && !spiLines && head.every((row) => ZERO.test(row[column]));
  let isMisoFlat = isFlat('miso');
  const isMosiFlat = isFlat('mosi');
  return (row) => {
    const { mosi, miso, line } = row;
    if (mosi === '' && miso === '') throw badLine(line, 'the row has no MOSI and no MISO');
    isMisoFlat &&= ZERO.test(miso);
    if (isMisoFlat && miso !== '') {
      context.note(
        'miso',
        'MISO is always 0, as it is without a channel, so replies are unknown. If it had one, give --spi-lines both.',
      );
    }
    if (isMosiFlat && mosi !== '')
      context.note('mosi', 'MOSI is always 0. If it had no channel, give --spi-lines received.');
    const sent = bytesOf(mosi, line).map((byte) => (padsWithZeros && spiLines === 'received' ? null : byte));
    const received = bytesOf(miso, line).map((byte) =>
      isMisoFlat || (padsWithZeros && spiLines === 'sent') ? null : byte,
    );
    const length = Math.max(sent.length, received.length);
    if (sent.length * received.length > 0 && sent.length !== received.length)
      throw badLine(line, 'MOSI and MISO differ in width');
    if (length > 1) context.note('words', `Line ${line}: words are read as ${8 * length} bits, high byte first.`);
    for (let i = 0; i < length; i++) events.byte(sent[i] ?? null, received[i] ?? null, placeOf(row));
  };
}

function i2cTable(context: CaptureContext, head: readonly ExportRow[], bus: number): Reader<ExportRow> {
  const { byteOf, addressOf } = i2cCells(context, head, isResult(head[0]));
  const hasStarts = ['start', 'stop'].some((type) => head.some((row) => typeOf(row) === type));
  const events = new I2cEvents(context, bus, hasStarts);
  return {
    read(row) {
      const type = typeOf(row);
      if (type === 'start') return events.start(placeOf(row));
      if (type === 'stop') return events.stop();
      if (type === 'address') events.address(addressOf(row), flagOf(row, 'read'), placeOf(row));
      else if (type === 'data') events[lacksAck(row) ? 'cutByte' : 'byte'](byteOf(row.data, row.line), row.line);
      else throw badLine(row.line, `expected start, address, data or stop, but found ${show(row.type)}`);
      if (row.error) context.note('error', `Line ${row.line}: the analyser reports ${show(row.error)}.`);
      if (isNack(row)) events.nack();
    },
    end: () => events.end(),
  };
}

function spiTable(context: CaptureContext, head: readonly ExportRow[], bus: number): Reader<ExportRow> {
  const events = new SpiEvents(context, bus);
  const addWord = spiWords(context, head, events, !isResult(head[0]));
  const byteTime = shortestStep(head.map(secondsOf));
  let hasSelect = head.some((row) => typeOf(row).endsWith('able'));
  let isSelected = false;
  return {
    read(row) {
      const type = typeOf(row);
      if (type === 'result') {
        if (!hasSelect) events.splitAtPause(secondsOf(row) ?? 0, byteTime, row.line);
        addWord(row);
      } else if (type === 'error') {
        context.note('error', `Line ${row.line}: the analyser reports an error. Check its clock polarity.`);
        if (!hasSelect) events.deselect();
        events.lose();
      } else if (SPI_TYPES.includes(type)) {
        events.deselect(isSelected ? undefined : 'start');
        [isSelected, hasSelect] = [type === 'enable', true];
      } else throw badLine(row.line, `expected enable, result or disable, but found ${show(row.type)}`);
    },
    end: () => events.deselect(hasSelect ? 'end' : undefined),
  };
}

/** The data table, which may mix analysers. They are numbered from 1 as they appear. */
function table(context: CaptureContext, head: readonly ExportRow[]): Reader<ExportRow> {
  const readers = new Map<string, Reader<ExportRow> | undefined>();
  let buses = 0;
  function open(first: ExportRow): Reader<ExportRow> | undefined {
    if (readers.size >= MAX_ANALYSERS) throw badLine(first.line, `the table has over ${MAX_ANALYSERS} analysers`);
    if (first.type === '') throw badLine(first.line, 'the row has no type');
    const own = [first, ...head.filter(({ name, line }) => name === first.name && line > first.line)];
    // A serial analyser's rows are of the type "data" too.
    const isI2c = (row: ExportRow): boolean =>
      I2C_TYPES.includes(typeOf(row)) && (typeOf(row) !== 'data' || row.ack !== '');
    if (own.some(isI2c)) return i2cTable(context, own, ++buses);
    if (own.some((row) => SPI_TYPES.includes(typeOf(row)))) return spiTable(context, own, ++buses);
    context.note(`analyser ${first.name}`, `Line ${first.line}: the rows of ${show(first.name)} are left out.`);
    return undefined;
  }
  return {
    read(row) {
      if (!readers.has(row.name)) readers.set(row.name, open(row));
      readers.get(row.name)?.read(row);
    },
    end: () => readers.forEach((reader) => reader?.end()),
  };
}

/** Whether the packet numbers are of use. Some exports leave them all empty, or all the same. */
const isNumbered = (head: readonly ExportRow[]): boolean =>
  new Set(head.map(({ packet }) => packet).filter(Boolean)).size > 1;

function i2cPackets(context: CaptureContext, head: readonly ExportRow[]): Reader<ExportRow> {
  const { byteOf, addressOf } = i2cCells(context, head, true);
  const events = new I2cEvents(context, undefined, false);
  const byteTime = shortestStep(head.map(secondsOf));
  const hasNumbers = isNumbered(head);
  let last: ExportRow | undefined;
  return {
    read(row) {
      const [isRead, place] = [flagOf(row, 'read'), placeOf(row)];
      const byteTimes = ((place.seconds ?? NaN) - ((last && secondsOf(last)) ?? NaN)) / byteTime;
      const isAlike = last?.address === row.address && last.read === row.read;
      const isInPacket = hasNumbers && row.packet !== '' && row.packet === last?.packet;
      // Saleae exports a byte that was cut before its acknowledge in the next packet, under the last whole address.
      if (lacksAck(row) && row.data !== '' && !isInPacket && (isAlike || row.address === '')) {
        last = row;
        return events.cutByte(byteOf(row.data, row.line), row.line);
      }
      let continues = isAlike && last!.packet === row.packet && !isNack(last!) && !lacksAck(last!);
      if (continues && !isRead && (!hasNumbers || row.packet === '')) {
        context.note(
          'packets',
          `Line ${row.line}: packets are not numbered, so writes are told apart by their pauses. Logic 2's data table is exact.`,
        );
        // A second write has its address in between, which takes a byte's time.
        continues = !(byteTimes > 1.75);
      }
      if (!continues || row.data === '') events.address(addressOf(row), isRead, place, !(byteTimes > 5));
      if (row.data !== '') events.byte(byteOf(row.data, row.line), row.line);
      if (isNack(row)) events.nack();
      last = row;
    },
    // A host does not acknowledge the last byte of a read, so if it did, the capture ends inside the read.
    end: () => events.stop(last && flagOf(last, 'read') && YES.test(last.ack)),
  };
}

function spiPackets(context: CaptureContext, head: readonly ExportRow[]): Reader<ExportRow> {
  const events = new SpiEvents(context, undefined);
  const addWord = spiWords(context, head, events, false);
  const byteTime = shortestStep(head.map(secondsOf));
  const hasNumbers = isNumbered(head);
  let packet: string | undefined;
  return {
    read(row) {
      if (row.packet !== packet) events.deselect();
      if (!hasNumbers) events.splitAtPause(secondsOf(row) ?? 0, byteTime, row.line);
      packet = row.packet;
      addWord(row);
    },
    // Saleae numbers a packet when the chip is deselected, so a last one without a number is cut.
    end: () => events.deselect(hasNumbers && packet === '' ? 'end' : undefined),
  };
}

/** A CSV file from Saleae's Logic. */
export const saleae: CaptureFormat = {
  startsAt: (text) => headerOf(text) !== undefined,
  looksAhead: true,
  open(context) {
    const header = headerOf(context.head[0]!.text)!;
    const head = context.head.flatMap((line) => header.rowOf(line) ?? []);
    const rows = (
      header.has('type') || !header.has('packet') ? table : header.has('address') ? i2cPackets : spiPackets
    )(context, head);
    return {
      read(line) {
        const row = header.rowOf(line);
        if (row) rows.read(row);
      },
      end: () => rows.end(),
    };
  },
};
