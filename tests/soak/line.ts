/** The wires between a program and a chip, and all that goes wrong on them. */
import { BusError, overI2c, overSpi } from 'chipreg';
import { NO_ACK, type Chip } from './chips/chip';
import { spend } from './clock';

/** While it lasts, nothing reaches the chip. On SPI, a chip that is unplugged reads as ones. */
export type Outage = 'unplugged' | 'unpowered' | 'zeros' | 'ones';
export type Fault = Outage | 'brownOut' | 'otherProgram';

export class Line {
  outage: Outage | undefined;
  /** Called before each transfer and after it, which is when a fault can strike. */
  onTransfer: (edge: 'before' | 'after') => void = () => {};
  readonly bus;

  constructor(
    private readonly chip: Chip,
    private readonly isSpi: boolean,
  ) {
    this.bus = isSpi
      ? overSpi({ exchange: (out) => this.carry(out.length, () => chip.exchange!([...out])) })
      : overI2c({
          transfer: (address, out, length) => this.carry(length, () => chip.transfer(address, [...out], length)),
        });
  }

  /** Whether the controller gets made-up bytes, and no error. */
  get isSilent(): boolean {
    return this.outage === 'zeros' || this.outage === 'ones' || (this.isSpi && this.outage !== undefined);
  }

  /** Writes as another program does, which waits for the chip after each frame. */
  intrude(frames: number[][]): void {
    for (const [i, frame] of frames.entries()) {
      this.chip.settle();
      if (i > 0) this.chip.busyUntil = 0;
      try {
        this.chip.write(frame);
      } catch (error) {
        if (error !== NO_ACK) throw error;
      }
    }
  }

  private carry(length: number, deliver: () => number[]): Uint8Array {
    this.onTransfer('before');
    // A faulty line is slow here, so that a wait on it does not take a thousand polls.
    spend(this.outage ? 50 : this.isSpi ? 0.05 : 0.3);
    this.chip.settle();
    try {
      if (this.isSilent) return new Uint8Array(length).fill(this.outage === 'zeros' ? 0 : 0xff);
      if (this.outage) throw NO_ACK;
      const reply = deliver();
      this.onTransfer('after');
      // The chip has acted, and the controller cannot know.
      if (this.outage && !this.isSilent) throw new BusError('io', 'The plug came out during the transfer.');
      return Uint8Array.from(reply);
    } catch (error) {
      throw error === NO_ACK ? new BusError('no-ack', 'No acknowledge.') : error;
    }
  }
}
