/** Withholds writes from a chip, and answers later reads as if they had been sent. */
import { wrapBus, type Bus, type BusRequest } from '../../index';
import { afterWrite, bytesCarried, commandOf, mayBeOn, placesOf, resetsWithAny, triggerBits } from '../../map/effects';
import type { Cell, Layout } from '../../map/layout';
import { UsageError } from '../../util/usage-error';

/** What a write carries for registers. */
const storedBy = (layout: Layout, write: BusRequest): ReadonlyMap<Cell, number> =>
  commandOf(layout, write)?.args ? new Map() : bytesCarried(layout, write);

/** Why a dry run must not make this read, if it must not. */
function objectionTo(read: BusRequest, writes: readonly BusRequest[], layout: Layout): string | undefined {
  if (read.memory !== undefined)
    return writes.some(({ memory }) => memory === read.memory) ? 'a write to the memory was withheld' : undefined;
  if (commandOf(layout, read)) return 'that would run a command';
  const addresses = new Set(placesOf(layout, read).map((place) => place?.address));
  const reached = layout.registers.filter((other) => addresses.has(other.address) && mayBeOn(read.page, other));
  if (reached.some(({ readHasEffect }) => readHasEffect)) return 'reading has an effect';
  if (reached.some(({ cells }) => cells.some(({ hazard }) => hazard === 'clear-on-read')))
    return 'that would clear its flags';
  const withheld = writes.map((write) => storedBy(layout, write));
  const selector = layout.pageSelect?.parts[0]!.register.cells ?? [];
  const selectsPage = withheld.some((bytes) => selector.some((cell) => bytes.has(cell)));
  if (selectsPage && read.page === undefined && reached.some(({ page }) => page !== undefined))
    return 'that needs a write to select its page';
  const resets = withheld.some(resetsWithAny) || writes.some((write) => commandOf(layout, write)?.resetsChip);
  return resets ? 'the reset would change it' : undefined;
}

/** The bytes of a read, as they would be after the withheld writes. */
function following(writes: readonly BusRequest[], layout: Layout, read: BusRequest, held: Uint8Array): Uint8Array {
  if (read.memory !== undefined) return held;
  const bytes = Uint8Array.from(held);
  const indexAt = new Map(placesOf(layout, read).map((place, i) => [`${place?.address} ${place?.offset}`, i]));
  for (const [cell, byte] of writes.flatMap((write) => [...storedBy(layout, write)])) {
    const at = indexAt.get(`${cell.address} ${cell.offset}`);
    if (at !== undefined && mayBeOn(read.page, cell))
      bytes[at] = afterWrite(cell, bytes[at]!, byte, ~cell.writeOnly) & ~triggerBits(cell);
  }
  return bytes;
}

/** Notes the writes that pass to a chip, or that are withheld from it. */
export class WriteLog {
  writes: BusRequest[] = [];
  /**
   * Set while writes are withheld. It words the error for a read that would change the chip, or whose result after the
   * withheld writes cannot be foretold.
   */
  private refusal: ((objection: string) => string) | undefined;

  constructor(private readonly layout: Layout) {}

  /** Runs a job without sending its writes. */
  withholding(refusal: (objection: string) => string, job: () => void): void {
    this.refusal = refusal;
    try {
      job();
    } finally {
      this.refusal = undefined;
    }
  }

  /** Puts the log in front of a bus. */
  wrap(bus: Bus): Bus {
    return wrapBus(bus, { sync: (request, send) => this.pass(request, send), async: (_, send) => send() });
  }

  private pass<T>(request: BusRequest, send: () => T): T {
    const { layout, writes, refusal } = this;
    if (request.op === 'write') {
      const result = refusal ? (undefined as T) : send();
      writes.push(request);
      return result;
    }
    if (!refusal) return send();
    const objection = objectionTo(request, writes, layout);
    if (objection) throw new UsageError(refusal(objection));
    return following(writes, layout, request, send() as Uint8Array) as T;
  }
}
