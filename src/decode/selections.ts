/**
 * Joins the selections of a chip with `selectEach`. A selection is the time for which the chip select is active. Such a
 * chip releases it inside an access, so only the header tells where the access ends.
 */
import { decodeHeader, operationsOf } from '../bus/protocol/frames';
import type { SpiFrame, WireByte } from '../captures/frame';
import type { Layout } from '../map/layout';
import { attempt } from '../util/attempt';
import type { ChipFollower } from './chip-follower';
import { toBytes } from './payload';
import type { WireForm, AccessStart } from './wire-forms';

/** Whether a header's fixed bits agree with some bytes that are shorter than it. */
function mayContinue({ header, framing }: WireForm, sent: readonly WireByte[]): boolean {
  const agrees = ({ symbol }: WireForm['header']['slots'][number], i: number): boolean =>
    !'01'.includes(symbol) ||
    (i < 8 && (framing.spi.burstFlag & (0x80 >> i)) !== 0) ||
    ((sent[i >> 3] ?? 0) >> (7 - (i & 7))) % 2 === Number(symbol);
  return sent.length < header.length && header.slots.slice(0, sent.length * 8).every(agrees);
}

function lengthOf({ wireForm: { op, framing, header }, registers }: AccessStart, sent: readonly WireByte[]): number {
  const counted = header.widths.n > 0 ? decodeHeader('spi', framing, op, toBytes(sent))!.n + 1 : undefined;
  const data = new Uint8Array(counted ?? Math.max(0, ...registers.map(({ width }) => width)));
  return attempt(() => operationsOf('spi', framing, { op, address: 0, register: 0, data })[0]!.out.length) ?? 0;
}

/** Whether a class ever releases the chip select inside an access. */
export function selectsInParts({ protocols }: Layout): boolean {
  return protocols.some(({ framing }) => framing.spi.selectEach);
}

/** Gathers one chip's selections into whole accesses. */
export class SelectionJoiner {
  private sent: WireByte[] = [];
  private received: WireByte[] = [];

  constructor(
    private readonly chip: ChipFollower,
    private readonly startOf: (sent: readonly WireByte[]) => AccessStart | undefined,
  ) {}

  /** Whether an access has begun, and not ended. */
  get isInside(): boolean {
    return this.sent.length > 0;
  }

  /** Drops the access that has begun. */
  forget(): void {
    [this.sent, this.received] = [[], []];
  }

  /** The access that a selection completes, as if it had been one selection. */
  take(frame: SpiFrame): SpiFrame | undefined {
    const sent = (this.sent = this.sent.concat(frame.sent));
    const received = (this.received = this.received.concat(frame.received ?? frame.sent.map(() => null)));
    const { commands, wireForms } = this.chip;
    const isPart = ({ framing }: Pick<WireForm, 'framing'>): boolean => framing.spi.selectEach === frame.sent.length;
    const start = this.startOf(sent);
    const lengths = [
      ...commands.forms
        .filter((form) => isPart(form) && commands.mayStart(form, sent))
        .map(({ sample }) => sample.length),
      ...(start && isPart(start.wireForm) ? [lengthOf(start, sent)] : []),
      ...(wireForms.all.some((wireForm) => isPart(wireForm) && mayContinue(wireForm, sent)) ? [Infinity] : []),
    ];
    if (!lengths.includes(sent.length) && lengths.some((length) => length > sent.length)) return undefined;
    this.forget();
    return { wire: 'spi', sent, ...(frame.received && { received }) };
  }
}
