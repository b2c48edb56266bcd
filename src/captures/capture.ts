/** What the readers of every capture format share. */
import { UsageError } from '../util/usage-error';
import type { Frame } from './frame';

/** A frame, and where the capture has it. */
export interface CapturedFrame {
  readonly frame: Frame;
  /** The line that it starts on, from 1. */
  readonly line: number;
  /** When it starts, if the capture tells. */
  readonly seconds?: number;
  /** Where each of its I2C messages starts, if they have lines of their own. */
  readonly places?: readonly Place[];
  /** The part that the frame lacks, if the capture began or ended inside it. */
  readonly isCut?: 'start' | 'end';
  /** Whether traffic was lost since the chip's last frame, so that the chip may have changed unseen. */
  readonly followsGap?: boolean;
}

/** Where an event is in the capture. */
export type Place = Pick<CapturedFrame, 'line' | 'seconds'>;

/** What settles the things that a capture may leave open. */
export interface CaptureOptions {
  /** The chip's 7-bit address. It is evidence of how addresses are written, and filters nothing. */
  readonly address?: number;
  /** The base of the numbers in a CSV that have no prefix. */
  readonly radix?: 'hex' | 'dec';
  /** 8 if addresses include the direction bit. */
  readonly addressBits?: 7 | 8;
  /** Which of several Linux adapters, sigrok decoders or Saleae analysers to read. */
  readonly bus?: number;
  /**
   * Which directions of SPI the capture has. With `both`, sigrok prints each transfer as received and then as sent. In
   * a Saleae table, these are the columns that had a channel.
   */
  readonly spiLines?: 'both' | 'sent' | 'received';
  /** Tells the user what was assumed or left out. Each topic is told once. */
  note(message: string): void;
}

/** A line, and where it starts in the file, from 1. A reader gets none that is blank. */
export interface Line {
  readonly text: string;
  readonly number: number;
}

/** What a format's reader is given: the options, a first look at the file, and where to send frames and notes. */
export interface CaptureContext {
  readonly options: CaptureOptions;
  /** The first lines, as evidence of how the file is written. They are then read like the rest. */
  readonly head: readonly Line[];
  /** Whether `head` is the whole capture. */
  readonly isWhole: boolean;
  /** Takes a finished frame. `bus` is the number that picks its bus. */
  emit(captured: CapturedFrame, bus?: number): void;
  /** Tells the user, unless that `topic` has been told. */
  note(topic: string, message: string): void;
}

/** Turns the lines, rows or annotations of one format into frames. */
export interface Reader<Item> {
  read(item: Item): void;
  end(): void;
}

/** A kind of capture file. */
export interface CaptureFormat {
  /** Whether a line shows that the capture starts here, in this format. */
  startsAt(text: string): boolean;
  /** Whether the reader needs a `head` of more than one line. One that does not can follow a live pipe. */
  readonly looksAhead: boolean;
  open(context: CaptureContext): Reader<Line>;
}

/** The most bytes in a transaction, with its addresses: twice a 64 KiB memory. */
export const MAX_FRAME_BYTES = 2 ** 17;

/** Refuses a transaction of this many bytes if it is over the limit. */
export function checkFrameLength(length: number, line: number): void {
  if (length > MAX_FRAME_BYTES) throw badLine(line, `a transaction is over the limit of ${MAX_FRAME_BYTES} bytes`);
}

/** The error for a line that cannot be read. */
export function badLine(line: number, problem: string): UsageError {
  return new UsageError(`Line ${line} of the capture: ${problem}.`);
}
