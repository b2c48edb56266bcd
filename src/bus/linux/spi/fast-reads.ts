/** A device's reads on spidev, framed once. They take turns as the transfers of `transfersOver` do. */
import type { SerialQueue } from '../../../util/serial-queue';
import { READ_LENT, READ_THEN, type FastBus, type Framing } from '../../bus';
import { chipNumberOf } from '../../carrier';
import { inFlightError } from '../../faults';
import { PREPARE_READS, type PreparedReads, type PrepareReads, type ReadsDone } from '../../prepared-reads';
import { bitsUnderHeader, operationsOf, replyStartOf, selectionsOf, type Operation } from '../../protocol/frames';
import type { Packed } from './messages';
import type { Spidev } from './spidev';

/** A view keeps this many single reads ready in each style, none longer than `LONGEST_KEPT`. */
const MOST_KEPT = 256;
const LONGEST_KEPT = 64;

class SpidevReads implements PreparedReads {
  private readonly queue: SerialQueue<boolean>;
  private readonly packed: Packed;
  private readonly replies: readonly Uint8Array[];
  private readonly headerBits: number;
  /** Whether a read has several selections, which nothing may come between. */
  private readonly isLong: boolean;

  constructor(
    private readonly spidev: Spidev,
    framing: Framing,
    readonly address: number,
    reads: Parameters<PrepareReads>[1],
  ) {
    this.queue = spidev.queueOf(chipNumberOf('spi', framing, address));
    const selections: Operation[] = [];
    const replyStart = replyStartOf('spi', framing);
    let end = 0;
    const starts = reads.map(({ register, length }) => {
      const whole = operationsOf('spi', framing, { op: 'read', address, register, data: new Uint8Array(length) });
      for (const selection of selectionsOf(whole)) selections.push(selection);
      for (const { inLength } of whole) end += inLength;
      return end - whole.at(-1)!.inLength + replyStart;
    });
    spidev.check(selections, framing);
    this.packed = spidev.pack(selections);
    this.replies = starts.map((start, i) => this.packed.received.subarray(start, start + reads[i]!.length));
    this.headerBits = bitsUnderHeader('spi', framing, 'read');
    this.isLong = selections.length > reads.length;
  }

  read(): readonly Uint8Array[] {
    if (this.queue.busy) this.checkBesideOthers();
    this.spidev.send(this.packed);
    return this.data();
  }

  readThen(done: ReadsDone): void {
    const finish = (error: unknown): void => {
      this.queue.release();
      done(error, error ? undefined : this.data());
    };
    this.queue.take(() => {
      try {
        this.spidev.checkOpen();
      } catch (error) {
        return finish(error);
      }
      this.spidev.sendThen(this.packed, finish);
    }, this.isLong);
  }

  private checkBesideOthers(): void {
    this.spidev.checkOpen();
    if (this.queue.has((isLong) => isLong === true || this.isLong)) throw inFlightError();
  }

  private data(): readonly Uint8Array[] {
    if (this.headerBits !== 0) for (const reply of this.replies) reply[0]! &= ~this.headerBits;
    return this.replies;
  }
}

/** The faster reads of a view whose framing passes `mayPrepare`. */
export function fastReads(spidev: Spidev, framing: Framing): Partial<FastBus> & { [PREPARE_READS]: PrepareReads } {
  function keep(kept: Map<number, SpidevReads>, address: number, register: number, length: number): SpidevReads {
    const reads = new SpidevReads(spidev, framing, address, [{ register, length }]);
    if (kept.size >= MOST_KEPT) kept.clear();
    if (length <= LONGEST_KEPT) kept.set(register * LONGEST_KEPT + length, reads);
    return reads;
  }
  function single(kept: Map<number, SpidevReads>, address: number, register: number, length: number): SpidevReads {
    const reads = length <= LONGEST_KEPT ? kept.get(register * LONGEST_KEPT + length) : undefined;
    return reads !== undefined && reads.address === address ? reads : keep(kept, address, register, length);
  }
  // A synchronous read may run beside an asynchronous one, so they share no memory.
  const [sync, async] = [new Map<number, SpidevReads>(), new Map<number, SpidevReads>()];
  return {
    [PREPARE_READS]: (address, reads) => new SpidevReads(spidev, framing, address, reads),
    [READ_LENT]: (address, register, length) => single(sync, address, register, length).read()[0]!,
    [READ_THEN]: (address, register, length, done) => {
      let reads;
      try {
        reads = single(async, address, register, length);
      } catch (error) {
        return done(error);
      }
      reads.readThen((error, replies) => done(error, replies?.[0]));
    },
  };
}
