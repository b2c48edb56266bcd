/** Which chip of a capture to decode, where the user has not said. */
import { byteCountOf } from '../captures/frame';
import { isTenBitPrefix } from '../captures/formats/addresses';
import type { CapturedFrame } from '../captures/read-capture';
import type { Layout } from '../map/layout';
import { addressBitsOf, addressesIn } from './decoder';

/** The most frames, and bytes in them, that are held back while the driver's own address is awaited. */
const LOOKAHEAD = { frames: 10_000, bytes: 1_000_000 };

/** Watches the first frames of a capture, until it can say which address to decode. */
export class AddressPicker {
  private readonly seen = new Set<number>();
  private readonly answered = new Set<number>();
  private frames = 0;
  private bytes = 0;
  private isAddressless = false;
  /** The driver's default address, cut to the bits that the wire carries. */
  usual: number | undefined;

  constructor(private readonly layout: Layout) {}

  /** Takes the next frame. */
  watch(captured: CapturedFrame): void {
    const { frame } = captured;
    const { address } = this.layout.chip;
    const bits = addressBitsOf(this.layout, frame.wire);
    this.isAddressless = bits === 0;
    this.usual = this.isAddressless ? 0 : address === undefined ? undefined : address % 2 ** bits;
    this.frames++;
    for (const one of addressesIn(this.layout, captured)) this.seen.add(one);
    this.bytes += byteCountOf(frame);
    for (const message of frame.wire === 'i2c' ? frame.messages : []) {
      if (message.bytes.length > 0 || !message.isRefused) this.answered.add(message.address);
    }
  }

  /** Whether {@link address} is final: the default has been seen, or enough frames have been held back. */
  get isDone(): boolean {
    return this.hasUsual || this.frames >= LOOKAHEAD.frames || this.bytes >= LOOKAHEAD.bytes;
  }

  /**
   * The address to decode. It is the driver's default, unless that is absent and exactly one other address is in use.
   * Addresses that a scan tried in vain do not count, nor do 10-bit ones.
   */
  get address(): number | undefined {
    const hasGeneralCall = this.layout.protocols.some(({ framing }) => framing.generalCall);
    const others = [...(this.answered.size > 0 ? this.answered : this.seen)].filter(
      (one) => (one !== 0 || !hasGeneralCall) && !isTenBitPrefix(one),
    );
    return !this.hasUsual && others.length === 1 ? others[0] : this.usual;
  }

  private get hasUsual(): boolean {
    return this.isAddressless || (this.usual !== undefined && this.seen.has(this.usual));
  }
}
