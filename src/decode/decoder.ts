/**
 * Turns the frames of a capture into entries: accesses with their register and field names.
 *
 * A frame passes through these steps:
 * - `i2c.ts` or `spi.ts` cuts it into accesses, and tells each header from its data.
 * - `wire-forms.ts` finds the register or memory that the header names, and `commands.ts` the command.
 * - `payload.ts` checks the checksums and takes them out.
 * - `landing.ts` works out which of the chip's bytes the data reaches.
 * - `decoded-fields.ts` turns those bytes into the values of fields.
 *
 * `chip-follower.ts` drives the last four, and remembers what the capture has shown of the chip. Nothing here does I/O,
 * or keeps anything that grows with the capture.
 */
import { decodeHeader, headerOf } from '../bus/protocol/frames';
import type { Frame, SpiFrame } from '../captures/frame';
import type { CapturedFrame } from '../captures/read-capture';
import type { Layout } from '../map/layout';
import { ChipFollower } from './chip-follower';
import type { Entry, Mark } from './entry';
import { I2cDecoder } from './i2c';
import { toBytes } from './payload';
import { checkNoPacket, checkSelections } from './refusals';
import { SpiDecoder } from './spi';
import { checkThreeWire, onFourWires } from './three-wire';

/** What the user knows of the chip: its pointer and page when the capture starts, and how it is wired. */
export interface DecoderOptions {
  readonly pointer?: number;
  readonly page?: number;
  /** Whether the chip's SPI has one data line for both directions. */
  readonly threeWire?: boolean;
}

/** How many bits of a chip's address a wire carries: on SPI, those in the header. */
export function addressBitsOf(layout: Layout, wire: Frame['wire']): number {
  return wire === 'i2c' ? 7 : headerOf(wire, layout.protocolTable.usual.framing, 'write').widths.d;
}

/** The addresses in a frame. An SPI frame has none unless its header carries one. */
export function addressesIn(layout: Layout, { frame, isCut }: CapturedFrame): number[] {
  if (frame.wire === 'i2c') return [...new Set(frame.messages.map(({ address }) => address))];
  if (addressBitsOf(layout, 'spi') === 0 || isCut === 'start') return [];
  const { framing } = layout.protocolTable.usual;
  const sent = toBytes(frame.sent);
  const values = decodeHeader('spi', framing, 'read', sent) ?? decodeHeader('spi', framing, 'write', sent);
  return values ? [values.d] : [];
}

/** Decodes one chip's frames, in order. They are all of one kind of wire. */
export class Decoder {
  private readonly chip: ChipFollower;
  private readonly i2c: I2cDecoder;
  private readonly spi: SpiDecoder;
  private readonly isThreeWire: boolean;

  constructor(
    layout: Layout,
    wire: Frame['wire'],
    address: number,
    { pointer, page, threeWire = false }: DecoderOptions = {},
  ) {
    checkNoPacket(layout);
    if (wire === 'spi') checkSelections(layout);
    this.chip = new ChipFollower(layout, wire, address);
    this.isThreeWire = threeWire;
    if (threeWire) checkThreeWire(this.chip);
    if (page !== undefined) this.chip.knowledge.assumePage(page);
    this.i2c = new I2cDecoder(this.chip, pointer);
    this.spi = new SpiDecoder(this.chip);
  }

  /** Whether the last frames began an access, and have given no entry yet. */
  get isInsideAccess(): boolean {
    return this.spi.isInside;
  }

  /** Whether replies seem to be on the line that the host sends on. */
  get mayBeThreeWire(): boolean {
    return this.spi.mayBeThreeWire;
  }

  /** Whether traffic to an address is for this chip. */
  answers(address: number): boolean {
    return this.chip.answers(address);
  }

  /** The accesses in a frame. */
  decode({ frame, line, places, isCut, followsGap }: CapturedFrame): Entry[] {
    // A cut start after the first frame means that traffic was lost.
    if (followsGap || (isCut === 'start' && this.chip.line > 0)) {
      for (const one of [this.chip, this.i2c, this.spi]) one.forget();
    }
    this.chip.line = line;
    const cut: Mark | undefined = isCut && { kind: 'cut', message: `the capture ${isCut}s inside this transaction` };
    // Without its start, a selection's first byte is no header.
    if (frame.wire === 'spi' && isCut === 'start') return [this.chip.unknown(frame.sent, cut)];
    const entries = frame.wire === 'i2c' ? this.i2c.decode(frame, places) : this.spi.decode(this.separate(frame));
    if (cut) entries.at(isCut === 'start' ? 0 : -1)?.marks.push(cut);
    return entries;
  }

  /**
   * Cuts a frame into those that the chip's driver would send for the same accesses, so that a test can replay them.
   */
  split(frame: Frame): Frame[] {
    return frame.wire === 'i2c' ? this.i2c.split(frame) : [this.separate(frame)];
  }

  private separate(frame: SpiFrame): SpiFrame {
    return this.isThreeWire ? onFourWires(this.chip, frame) : frame;
  }
}
