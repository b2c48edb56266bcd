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
  /** The capture began or ended inside it, so it lacks that part. */
  readonly isCut?: 'start' | 'end';
}

/** What settles the things that a capture may leave open. */
export interface CaptureOptions {
  /** The chip's 7-bit address. It is evidence of how addresses are written, and filters nothing. */
  readonly address?: number;
  /** Of the numbers in a CSV that have no prefix. */
  readonly radix?: 'hex' | 'dec';
  /** 8 if addresses include the direction bit. */
  readonly addressBits?: 7 | 8;
  /** Which of several Linux adapters, sigrok decoders or Saleae analysers to read. */
  readonly bus?: number;
  /** Is told, once each, what was assumed or left out. */
  note(message: string): void;
}

/** Where a reader puts a finished frame. */
export type Emit = (captured: CapturedFrame) => void;

/** Turns the lines of one format into frames. */
export interface LineReader {
  /** Takes a trimmed line that is not blank. */
  read(text: string, line: number): void;
  end(): void;
}

/** The error for a line that cannot be read. */
export function badLine(line: number, problem: string): UsageError {
  return new UsageError(`Line ${line} of the capture: ${problem}.`);
}
