/**
 * Joins the reads of one access, where the bus can send them together. A failed batch gives none of its replies, so a
 * read that a flag, the cache or the page learns from is the last of its batch.
 */
import type { PreparedReads } from '../../bus/prepared-reads';
import { runsOf } from '../../util/group-by';
import type { Transfer } from '../plan/transfers';

/** What a link tells of its bus, for joining reads. */
interface BatchSupport {
  readonly hasBatches: boolean;
  mayBatch(transfer: Transfer): boolean;
}

/** Two or more reads in a row, with one protocol and one page. */
export class Batch {
  /** Made on first use. */
  reads: PreparedReads | undefined;

  constructor(readonly transfers: readonly Transfer[]) {}
}

/** One runner's batches. They last as long as their plan, and hold the memory of their replies. */
export class Batches {
  private readonly known = new WeakMap<object, readonly (Transfer | Batch)[]>();

  constructor(private readonly link: BatchSupport) {}

  /** The same reads in the same order, in batches where they can be. */
  join(transfers: Iterable<Transfer>): Iterable<Transfer | Batch> {
    if (!this.link.hasBatches) return transfers;
    let joined = this.known.get(transfers);
    if (!joined) this.known.set(transfers, (joined = this.cut(transfers)));
    return joined;
  }

  private cut(transfers: Iterable<Transfer>): (Transfer | Batch)[] {
    const groups = runsOf(transfers, (next, last) => this.mayFollow(last, next));
    return groups.map((group) => (group.length > 1 ? new Batch(group) : group[0]!));
  }

  private mayFollow(last: Transfer, next: Transfer): boolean {
    const isAlike = last.protocol === next.protocol && last.page === next.page;
    return isAlike && !last.movesState && this.link.mayBatch(last) && this.link.mayBatch(next);
  }
}
