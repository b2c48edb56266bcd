/**
 * Reads a capture of any known format as a stream of frames. `lines.ts` cuts the file into lines, the first line that a
 * `CaptureFormat` recognises picks the reader, and that reader emits frames. Memory does not grow with the file, unless
 * its format has to be sorted.
 */
import { hex, show } from '../util/format';
import { UsageError } from '../util/usage-error';
import {
  badLine,
  checkFrameLength,
  type CapturedFrame,
  type CaptureFormat,
  type CaptureOptions,
  type Line,
  type Reader,
  type CaptureContext,
} from './capture';
import { linuxTrace } from './formats/linux-trace';
import { pulseView } from './formats/pulseview';
import { saleae } from './formats/saleae';
import { sigrok } from './formats/sigrok';
import { wire } from './formats/wire';
import { byteCountOf } from './frame';
import { linesOf } from './lines';

export type { CapturedFrame, CaptureOptions } from './capture';
export { checkCaptureSize } from './lines';

const FORMATS = [wire, linuxTrace, pulseView, sigrok, saleae];
const HEAD_LINES = 10_000;
const HEAD_LENGTH = 2 ** 22;
const BATCH_BYTES = 16_384;
const MAX_NOTES = 50;

/** A spreadsheet's error in a row's first cell, such as `#DIV/0!`, is no comment. */
const COMMENT = /^\s*#(?!([A-Z/0]+[!?]|N\/A|#+)[,;\t])/;
/** A Markdown fence, an interrupt, a shell's prompt, or a spreadsheet's empty row. */
const CLUTTER = /^(```|\^C$|[$%>](\s|$)|(\(\S+\) )?\[?[\w.-]+@[\w.-]+[: ]|(PS )?[A-Z]:\\|[,;|"\s]+$)/;

/** The header of what PulseView saves from its tabular view. */
const PULSEVIEW_TABLE = /^"?Sample"?[,;\t]"?Time"?[,;\t]"?Decoder\b/;

// A trace event's task may be named like a prompt, as systemd's `user@1000` is.
const isAside = (text: string): boolean =>
  COMMENT.test(text) || (CLUTTER.test(text.trim()) && !linuxTrace.startsAt(text));

/** One pass over a capture: finds its format, feeds that format's reader, and gathers the frames of the chosen bus. */
class CapturePass implements CaptureContext {
  readonly head: Line[] = [];
  isWhole = false;
  /** The size of the frames that wait for `take`. */
  waitingBytes = 0;
  private waiting: CapturedFrame[] = [];
  private headLength = 0;
  private format?: CaptureFormat;
  private reader?: Reader<Line>;
  private firstUnknown?: Line;
  private hasOtherBuses = false;
  private hasFrames = false;
  private readonly told = new Set<string>();
  private readonly busOfChip = new Map<string, number>();

  constructor(readonly options: CaptureOptions) {}

  read(line: Line): void {
    if (!this.format && !this.detect(line)) return;
    if (isAside(line.text)) return;
    if (this.reader) return this.reader.read(line);
    this.head.push(line);
    this.headLength += line.text.length;
    if (!this.format!.looksAhead || this.head.length >= HEAD_LINES || this.headLength >= HEAD_LENGTH) this.open();
  }

  end(): void {
    if (!this.format) throw this.unknownFormat();
    this.isWhole = true;
    if (!this.reader) this.open();
    this.reader!.end();
    if (this.hasOtherBuses && !this.hasFrames) {
      throw new UsageError(`The capture has traffic, but none on bus ${this.options.bus}. Check --bus.`);
    }
  }

  take(): CapturedFrame[] {
    const batch = this.waiting;
    [this.waiting, this.waitingBytes] = [[], 0];
    return batch;
  }

  emit(captured: CapturedFrame, bus?: number): void {
    const length = byteCountOf(captured.frame);
    checkFrameLength(length, captured.line);
    if (bus !== undefined && this.options.bus !== undefined && bus !== this.options.bus) {
      this.hasOtherBuses = true;
      return;
    }
    if (bus !== undefined) this.checkOneBus(captured, bus);
    this.hasFrames = true;
    this.waiting.push(captured);
    this.waitingBytes += length;
  }

  note(topic: string, message: string): void {
    if (this.told.has(topic) || this.told.size >= MAX_NOTES) return;
    this.told.add(topic);
    this.options.note(message);
  }

  /** Refuses an address that is used on two buses, since two chips would be decoded as one. */
  private checkOneBus({ frame, line }: CapturedFrame, bus: number): void {
    const chips =
      frame.wire === 'spi'
        ? ['SPI traffic']
        : frame.messages
            .filter(({ address }) => address === (this.options.address ?? address))
            .map(({ address }) => `address ${hex(address)}`);
    for (const chip of chips) {
      const first = this.busOfChip.get(chip) ?? bus;
      if (first !== bus) throw badLine(line, `${chip} is on bus ${first} and on bus ${bus}. Pick one with --bus`);
      this.busOfChip.set(chip, bus);
    }
  }

  private detect(line: Line): boolean {
    const isSkipped = isAside(line.text);
    if (!isSkipped || line.text.startsWith('# tracer:')) this.format = FORMATS.find((each) => each.startsAt(line.text));
    if (this.format && this.firstUnknown) {
      const { number, text } = this.firstUnknown;
      this.note('title', `The capture starts at line ${line.number}. Skipped from line ${number}: ${show(text)}.`);
    }
    if (this.format) return true;
    if (!isSkipped) this.firstUnknown ??= line;
    if (this.firstUnknown && (line.number > HEAD_LINES || line.text.includes('\0'))) throw this.unknownFormat();
    return false;
  }

  private open(): void {
    this.reader = this.format!.open(this);
    for (const line of this.head) this.reader.read(line);
  }

  private unknownFormat(): UsageError {
    if (!this.firstUnknown) return new UsageError('The capture is empty.');
    if (PULSEVIEW_TABLE.test(this.firstUnknown.text)) {
      return badLine(
        this.firstUnknown.number,
        "this is PulseView's table of decoder output, which is not read. Right-click the decoder's trace, and export " +
          'all annotations',
      );
    }
    return badLine(
      this.firstUnknown.number,
      `${show(this.firstUnknown.text)} starts no known format. Give wire text, the text that sigrok-cli prints, ` +
        "PulseView's annotations, a Saleae analyser's CSV with its header, or Linux's i2c trace events",
    );
  }
}

/** The frames of a capture, in batches. Bad input is a `UsageError`, which comes after the frames above it. */
export async function* readCapture(
  chunks: AsyncIterable<Uint8Array>,
  options: CaptureOptions,
): AsyncIterable<CapturedFrame[]> {
  const pass = new CapturePass(options);
  try {
    for await (const lines of linesOf(chunks)) {
      for (const line of lines) {
        pass.read(line);
        if (pass.waitingBytes >= BATCH_BYTES) yield pass.take();
      }
      if (pass.waitingBytes > 0) yield pass.take();
    }
    pass.end();
  } finally {
    if (pass.waitingBytes > 0) yield pass.take();
  }
}
