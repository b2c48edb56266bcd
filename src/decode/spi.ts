/** SPI selections to accesses. One access may take two selections, so a header can be left waiting. */
import { lengthWithChecksums } from '../bus/protocol/checksums';
import { replyStartOf } from '../bus/protocol/frames';
import type { SpiFrame, WireByte } from '../captures/frame';
import type { ChipFollower } from './chip-follower';
import { bareEntry, type Entry, type Mark } from './entry';
import type { AccessStart } from './wire-forms';
import { SelectionJoiner, selectsInParts } from './selections';

/** Whether a byte is one that hosts send while they only listen. */
const isFiller = (byte: WireByte): boolean => byte === 0 || byte === 0xff || byte === null;

const OUT_OF_STEP: Mark = {
  kind: 'overrun',
  message: 'its length is not known, so any data that it has is taken for the next accesses',
};

/** Decodes the selections of one chip. */
export class SpiDecoder {
  /** Whether a read had no reply, and what looks like one among the bytes sent. */
  mayBeThreeWire = false;
  private waiting: { start: AccessStart; sent: readonly WireByte[] } | undefined;
  /** The header of a command whose arguments come in a selection of their own. */
  private opened: readonly WireByte[] | undefined;
  private readonly joiner: SelectionJoiner | undefined;

  constructor(private readonly chip: ChipFollower) {
    if (selectsInParts(chip.layout)) this.joiner = new SelectionJoiner(chip, (sent) => this.startOf(sent));
  }

  /** Whether selections are held back for the rest of their access. */
  get isInside(): boolean {
    return !!this.opened || !!this.joiner?.isInside;
  }

  /** Drops any access that has begun, as is needed after a gap in the capture. */
  forget(): void {
    this.waiting = undefined;
    this.opened = undefined;
    this.joiner?.forget();
  }

  /** The accesses that a selection makes or completes. */
  decode(frame: SpiFrame): Entry[] {
    if (!this.joiner) return this.decodeWhole(frame);
    const whole = this.joiner.take(frame);
    const entries = whole ? this.decodeWhole(whole) : [];
    for (const { marks } of entries)
      if (marks.some(({ kind }) => kind === 'undeclared' || kind === 'unknown-header')) marks.push(OUT_OF_STEP);
    return entries;
  }

  private decodeWhole({ sent, received }: SpiFrame): Entry[] {
    const { chip, waiting, opened } = this;
    this.waiting = undefined;
    this.opened = undefined;
    if (opened) return [chip.command([...opened, ...sent])?.entry ?? chip.unknown([...opened, ...sent])];
    const reply = received ?? sent.map(() => null);
    if (!waiting) return this.begin(sent, reply);
    const { start } = waiting;
    if (start.wireForm.op === 'write') return [this.chip.write(start, [...waiting.sent, ...sent])];
    if (start.wireForm.framing.spi.pipelined) {
      return [...(received ? [this.read(start, reply)] : []), ...this.begin(sent, reply)];
    }
    return sent.every(isFiller) ? [this.read(start, reply)] : this.begin(sent, reply);
  }

  private begin(sent: readonly WireByte[], reply: readonly WireByte[]): Entry[] {
    const { commands } = this.chip;
    const found = this.chip.command(sent);
    if (found) {
      const asked = found.asked.find(({ sample }) => sample.length === sent.length) ?? found.asked[0];
      return asked ? [found.entry, commands.reply(asked, [], reply)] : [found.entry];
    }
    const isOpening = commands.forms.some(
      (form) =>
        form.framing.spi.separateData &&
        form.command.args &&
        !form.command.reply &&
        form.header.length === sent.length &&
        commands.mayStart(form, sent),
    );
    if (!isOpening) return [this.access(sent, reply)];
    this.opened = sent;
    return [];
  }

  private access(sent: readonly WireByte[], reply: readonly WireByte[]): Entry {
    const { chip } = this;
    const start = this.startOf(sent);
    if (!start) return chip.unknown(sent);
    const { op, framing, header } = start.wireForm;
    const isHeaderAlone = sent.length === header.length && !header.sharedBits;
    const isContinued =
      op === 'write'
        ? framing.spi.separateData && isHeaderAlone
        : framing.spi.pipelined || (framing.readDelayMs && header.length > 0);
    if (isContinued) {
      this.waiting = { start, sent };
      return chip.point(start);
    }
    if (op === 'read' ? reply.length <= replyStartOf('spi', framing) : isHeaderAlone) {
      return bareEntry('command', sent, { kind: 'undeclared', message: 'the driver declares no such command' });
    }
    if (op === 'read' && reply.every((byte) => byte === null)) {
      this.mayBeThreeWire ||= !sent.slice(header.length).every(isFiller);
    }
    return op === 'read' ? this.read(start, reply) : chip.write(start, sent);
  }

  /**
   * Where a selection's access starts. If reads and writes have the same header, it is taken for a write when more than
   * filler follows the header.
   */
  private startOf(sent: readonly WireByte[]): AccessStart | undefined {
    const start = this.chip.find(sent, () => true);
    if (start?.wireForm.op !== 'read' || sent.slice(start.wireForm.header.length).every(isFiller)) return start;
    const write = this.chip.find(sent, ({ op, framing }) => op === 'write' && framing === start.wireForm.framing);
    return write?.wireForm.memory || write?.registers.some(({ directions }) => directions.includes('write'))
      ? write
      : start;
  }

  private read(start: AccessStart, reply: readonly WireByte[]): Entry {
    const { framing, header } = start.wireForm;
    const [register] = start.registers;
    // A selection may be longer than its reply, for the sake of its own header or of the next request.
    const isPadded = framing.spi.pipelined || reply.length <= header.length + framing.spi.dummyBytes;
    if (!isPadded || !register || register.kind === 'fifo' || this.chip.layout.chip.addressing !== 'register') {
      return this.chip.read(start, [], reply);
    }
    const end = replyStartOf('spi', framing) + lengthWithChecksums(framing.checksum, register.width);
    return this.chip.read(start, [], reply.slice(0, end));
  }
}
