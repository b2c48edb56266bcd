/** What the readers of sigrok-cli's and PulseView's output share. */
import type { Reader } from '../capture';

/** One thing that a sigrok decoder reports, such as a start or a byte. It has a line of its own. */
export interface Annotation {
  readonly line: number;
  readonly decoder: string;
  readonly bus: number;
  /** Its first and last sample numbers, as `1007-1042`. */
  readonly samples?: string;
  readonly text: string;
}

/** Turns one decoder's annotations into frames. */
export type AnnotationReader = Reader<Annotation>;
