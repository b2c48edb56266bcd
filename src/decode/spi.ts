/** SPI selections to accesses. One access may take two selections, so a header can be left waiting. */
import { lengthWithChecksums } from '../bus/protocol/checksums';
import { replyStartOf } from '../bus/protocol/frames';
import type { SpiFrame, WireByte } from '../captures/frame';
import type { ChipFollower } from './chip-follower';
import { bareEntry, type Entry, type Mark } from './entry';
import type { AccessStart } from './wire-forms';
import { SelectionJoiner, selectsInParts } from './selections';

/** What hosts send while they only listen. */
const isFiller = (byte: WireByte): boolean => byte === 0 || byte === 0xff || byte === null;

const OUT_OF_STEP: Mark = {
  kind: 'overrun',
  message: 'its length is not known, so any data that it has is taken for the next accesses',
};

/** Decodes the selections of one chip. */
export class SpiDecoder {
  /** Whether a read had no reply, and what looks like one among the bytes sent. */
  mayBeThreeWire = false;
  private waiting: { target: AccessStart; sent: readonly WireByte[] } | undefined;
  /** The header of a command whose arguments come in a selection of their own. */
  private opened: readonly WireByte[] | undefined;
  private readonly joiner: SelectionJoiner | undefined;

  constructor(private readonly chip: ChipFollower) {
    if (selectsInParts(chip.layout)) this.joiner = new SelectionJoiner(chip, (sent) => this.targetOf(sent));
  }

  /** Whether selections are held back for the rest of their access. */
  get isInside(): boolean {
    return !!this.opened || !!this.joiner?.isInside;
  }

  /** Follows a gap in the capture. */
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
    if (!waiting) return this.start(sent, reply);
    const { target } = waiting;
    if (target.route.op === 'write') return [this.chip.write(target, [...waiting.sent, ...sent])];
    if (target.route.framing.spi.pipelined) {
      return [...(received ? [this.read(target, reply)] : []), ...this.start(sent, reply)];
    }
    return sent.every(isFiller) ? [this.read(target, reply)] : this.start(sent, reply);
  }

  private start(sent: readonly WireByte[], reply: readonly WireByte[]): Entry[] {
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
    const target = this.targetOf(sent);
    if (!target) return chip.unknown(sent);
    const { op, framing, header } = target.route;
    const isHeaderAlone = sent.length === header.length && !header.sharedBits;
    const isContinued =
      op === 'write'
        ? framing.spi.separateData && isHeaderAlone
        : framing.spi.pipelined || (framing.readDelayMs && header.length > 0);
    if (isContinued) {
      this.waiting = { target, sent };
      return chip.point(target);
    }
    if (op === 'read' ? reply.length <= replyStartOf('spi', framing) : isHeaderAlone) {
      return bareEntry('command', sent, { kind: 'undeclared', message: 'the driver declares no such command' });
    }
    if (op === 'read' && reply.every((byte) => byte === null)) {
      this.mayBeThreeWire ||= !sent.slice(header.length).every(isFiller);
    }
    return op === 'read' ? this.read(target, reply) : chip.write(target, sent);
  }

  /** Where both directions have one header, bytes other than filler after it make a write. */
  private targetOf(sent: readonly WireByte[]): AccessStart | undefined {
    const target = this.chip.find(sent, () => true);
    if (target?.route.op !== 'read' || sent.slice(target.route.header.length).every(isFiller)) return target;
    const write = this.chip.find(sent, ({ op, framing }) => op === 'write' && framing === target.route.framing);
    return write?.route.memory || write?.registers.some(({ directions }) => directions.includes('write'))
      ? write
      : target;
  }

  private read(target: AccessStart, reply: readonly WireByte[]): Entry {
    const { framing, header } = target.route;
    const [register] = target.registers;
    // A selection may be longer than its reply, for the sake of its own header or of the next request.
    const isPadded = framing.spi.pipelined || reply.length <= header.length + framing.spi.dummyBytes;
    if (!isPadded || !register || register.kind === 'fifo' || this.chip.layout.chip.addressing !== 'register') {
      return this.chip.read(target, [], reply);
    }
    const end = replyStartOf('spi', framing) + lengthWithChecksums(framing.checksum, register.width);
    return this.chip.read(target, [], reply.slice(0, end));
  }
}
