/** Gathers an analyser's starts, addresses, bytes and stops into frames. */
import { badLine, checkFrameLength, type CapturedFrame, type Reading } from '../capture';
import type { I2cMessage } from '../frame';

/** Where an event is in the capture. */
export type Place = Pick<CapturedFrame, 'line' | 'seconds'>;

interface OpenMessage extends I2cMessage {
  readonly bytes: number[];
  isRefused: boolean;
}

/** The events of one I2C bus, in order. */
export class I2cEvents {
  private messages: OpenMessage[] = [];
  private place?: Place;
  private length = 0;
  private lacksStart = false;
  private awaitsAddress = false;
  private hasBegun = false;

  /** Without `hasStarts`, the capture leaves starts and stops out, so they are inferred. */
  constructor(
    private readonly reading: Reading,
    private readonly bus: number | undefined,
    private readonly hasStarts: boolean,
  ) {}

  /** A start, which is a repeated one if no stop came before it. */
  start(place: Place, isKnownRepeat = false): void {
    if (!this.place) this.lacksStart ||= isKnownRepeat;
    this.place ??= place;
    this.awaitsAddress = true;
  }

  /** Without starts, `mayRepeat` tells whether a read came soon enough to belong to the write before it. */
  address(address: number, isRead: boolean, place: Place, mayRepeat = true): void {
    const last = this.messages.at(-1);
    if (!this.hasStarts && !this.awaitsAddress) {
      if (mayRepeat && isRead && last?.op === 'write' && last.address === address && !last.isRefused) {
        this.reading.note(
          'stops',
          'The capture shows no stops. A read straight after a write to its address is taken as a repeated start.',
        );
      } else this.stop();
    } else if (!this.awaitsAddress) {
      if (last) throw badLine(place.line, 'an address has no start before it');
      this.lacksStart ||= !this.hasBegun;
    }
    this.place ??= place;
    [this.awaitsAddress, this.hasBegun] = [false, true];
    checkFrameLength(++this.length, place.line);
    this.messages.push({ address, op: isRead ? 'read' : 'write', bytes: [], isRefused: false });
  }

  byte(value: number, line: number, isRead?: boolean): void {
    const message = this.awaitsAddress ? undefined : this.messages.at(-1);
    if (!message && !this.hasBegun) {
      this.lacksStart = true;
      return this.reading.note('start', `Line ${line}: bytes before the capture's first address are left out.`);
    }
    if (!message || (isRead !== undefined && isRead !== (message.op === 'read'))) {
      throw badLine(line, 'a byte has no address before it. Export the addresses of both reads and writes');
    }
    if (message.isRefused) return this.reading.note('refused', `Line ${line}: bytes after a NACK are left out.`);
    checkFrameLength(++this.length, line);
    message.bytes.push(value);
  }

  /** The last address or byte was not acknowledged. That is how every read ends, and no refusal. */
  nack(): void {
    const message = this.messages.at(-1);
    if (message && (message.op === 'write' || message.bytes.length === 0)) message.isRefused = true;
  }

  stop(lacksEnd = false): void {
    const { messages, place } = this;
    const isCut = lacksEnd ? 'end' : this.lacksStart ? 'start' : undefined;
    if (place && messages.length > 0) {
      this.reading.emit({ frame: { wire: 'i2c', messages }, ...place, ...(isCut && { isCut }) }, this.bus);
    }
    [this.messages, this.place, this.length, this.lacksStart, this.awaitsAddress] = [[], undefined, 0, false, false];
  }

  end(): void {
    this.stop(this.hasStarts);
  }
}
