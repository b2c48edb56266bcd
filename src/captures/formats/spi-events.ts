/** Gathers an analyser's SPI bytes into frames. */
import { badLine, checkFrameLength, type CapturedFrame, type Place, type CaptureContext } from '../capture';
import type { WireByte } from '../frame';

/** The least time from one of `times` to the next. */
export function shortestStep(times: readonly (number | undefined)[]): number {
  const steps = times.map((time, i) => (time ?? NaN) - (times[i - 1] ?? NaN)).filter((step) => step > 0);
  return steps.reduce((a, b) => Math.min(a, b), Infinity);
}

/** The bytes of one SPI chip, in order. */
export class SpiEvents {
  private sent: WireByte[] = [];
  private received: WireByte[] = [];
  private place?: Place;
  private lastTime = NaN;
  private followsGap = false;

  constructor(
    private readonly context: CaptureContext,
    private readonly bus: number | undefined,
  ) {}

  byte(sent: WireByte, received: WireByte, place: Place): void {
    this.place ??= place;
    this.received.push(received);
    checkFrameLength(this.sent.push(sent), place.line);
  }

  /** For a capture without chip select: ends the frame if the byte at `time` comes after a clear pause. */
  splitAtPause(time: number, byteTime: number, line: number): void {
    const byteTimes = (time - this.lastTime) / byteTime;
    this.lastTime = time;
    if (Number.isNaN(byteTimes)) return;
    if (byteTimes > 3) this.deselect();
    else if (byteTimes > 1.25) {
      throw badLine(
        line,
        "a transfer may or may not end before this byte. Export chip select too: sigrok's transfers, or Logic 2's data table",
      );
    }
    this.context.note('select', 'The capture shows no chip select, so transfers are told apart by their pauses.');
  }

  /** Notes that the analyser could not read some traffic, so that the next frame follows a gap. */
  lose(): void {
    this.followsGap = true;
  }

  deselect(isCut?: CapturedFrame['isCut']): void {
    const { sent, received, place, followsGap } = this;
    if (!place) return;
    const frame = { wire: 'spi' as const, sent, ...(received.some((byte) => byte !== null) && { received }) };
    this.context.emit({ frame, ...place, ...(isCut && { isCut }), ...(followsGap && { followsGap }) }, this.bus);
    [this.sent, this.received, this.place, this.followsGap] = [[], [], undefined, false];
  }
}
