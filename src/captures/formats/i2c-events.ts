/**
 * Gathers an analyser's starts, addresses, bytes and stops into frames. After a glitch, it may be unclear which message
 * a byte belongs to. Such a byte is left out, and each chip's next frame is marked as following a gap.
 */
import { badLine, checkFrameLength, type CapturedFrame, type Place, type CaptureContext } from '../capture';
import type { I2cMessage } from '../frame';

interface OpenMessage extends I2cMessage {
  readonly bytes: number[];
  isRefused: boolean;
}

/** The events of one I2C bus, in order. */
export class I2cEvents {
  private messages: OpenMessage[] = [];
  private places: Place[] = [];
  private place?: Place;
  private lastStart?: Place;
  private isReadOver = false;
  /** The addresses that have had a frame since the last glitch, if there was one. */
  private sinceGlitch?: Set<number>;
  private length = 0;
  private lacksStart = false;
  private awaitsAddress = false;
  private hasBegun = false;

  /** Without `hasStarts`, the capture leaves starts and stops out, so they are inferred. */
  constructor(
    private readonly context: CaptureContext,
    private readonly bus: number | undefined,
    private readonly hasStarts: boolean,
  ) {}

  /** A start, which is a repeated one if no stop came before it. */
  start(place: Place, isKnownRepeat = false): void {
    if (!this.place) this.lacksStart ||= isKnownRepeat;
    this.place ??= place;
    this.lastStart = place;
    this.awaitsAddress = true;
  }

  /**
   * Begins a message. In a capture without starts, `mayRepeat` tells whether a read came soon enough to belong to the
   * write before it.
   */
  address(address: number, isRead: boolean, place: Place, mayRepeat = true): void {
    const last = this.messages.at(-1);
    if (!this.hasStarts && !this.awaitsAddress) {
      if (mayRepeat && isRead && last?.op === 'write' && last.address === address && !last.isRefused) {
        this.context.note(
          'stops',
          'The capture shows no stops. A read straight after a write to its address is taken as a repeated start.',
        );
      } else this.stop();
    } else if (!this.awaitsAddress) {
      if (last) this.glitch(place.line, 'an address has no start before it');
      this.lacksStart ||= !this.hasBegun;
    }
    this.place ??= place;
    this.places.push(this.awaitsAddress ? this.lastStart! : place);
    [this.awaitsAddress, this.hasBegun, this.isReadOver] = [false, true, false];
    checkFrameLength(++this.length, place.line);
    this.messages.push({ address, op: isRead ? 'read' : 'write', bytes: [], isRefused: false });
  }

  byte(value: number, line: number, isRead?: boolean): void {
    const message = this.awaitsAddress ? undefined : this.messages.at(-1);
    if (!message && !this.hasBegun) {
      this.lacksStart = true;
      return this.context.note('start', `Line ${line}: bytes before the capture's first address are left out.`);
    }
    if (!message || (isRead !== undefined && isRead !== (message.op === 'read'))) {
      if (this.hasStarts || !message) return this.glitch(line, 'a byte has no address before it, and is left out');
      throw badLine(line, 'a byte has no address before it. Export the addresses of both reads and writes');
    }
    if (this.isReadOver) return this.glitch(line, 'a byte follows the NACK that ends its read, and is left out');
    if (message.isRefused) return this.context.note('refused', `Line ${line}: bytes after a NACK are left out.`);
    checkFrameLength(++this.length, line);
    message.bytes.push(value);
  }

  /** A byte that a start or stop cut before its acknowledge. Saleae calls it data even if it was an address. */
  cutByte(value: number, line: number): void {
    const message = this.awaitsAddress ? undefined : this.messages.at(-1);
    // Without starts, only a read that the host has not ended is sure to go on.
    if (message && (this.hasStarts || (message.op === 'read' && !this.isReadOver))) {
      this.byte(value, line);
      this.isReadOver = message.op === 'read';
    } else this.glitch(line, 'a byte that may be an address is cut before its acknowledge, and is left out');
  }

  /** Ends the frame at an event that does not fit it. */
  glitch(line: number, problem: string): void {
    this.context.note(
      problem,
      `Line ${line}: ${problem}. What was known of the chip is forgotten at each such glitch.`,
    );
    this.stop();
    this.sinceGlitch = new Set();
  }

  /**
   * Notes that the last address or byte was not acknowledged. After a read's data that is the usual end, and no
   * refusal.
   */
  nack(): void {
    const message = this.messages.at(-1);
    if (message && (message.op === 'write' || message.bytes.length === 0)) message.isRefused = true;
    else this.isReadOver = true;
  }

  stop(lacksEnd = false): void {
    const { messages, place, places, sinceGlitch } = this;
    const isCut = lacksEnd ? 'end' : this.lacksStart ? 'start' : undefined;
    if (place && messages.length > 0) {
      const followsGap = sinceGlitch && messages.some(({ address }) => !sinceGlitch.has(address));
      for (const { address } of messages) sinceGlitch?.add(address);
      const doubts: Partial<CapturedFrame> = { ...(isCut && { isCut }), ...(followsGap && { followsGap }) };
      this.context.emit({ frame: { wire: 'i2c', messages }, ...place, places, ...doubts }, this.bus);
    }
    this.places = [];
    [this.messages, this.place, this.length, this.lacksStart, this.awaitsAddress] = [[], undefined, 0, false, false];
  }

  end(): void {
    this.stop(this.hasStarts);
  }
}
