import type { Fetch } from '../plan/read-plan';
import { Runner } from './runner';
import type { Transfer } from '../plan/transfers';
import { checkWriteGuards } from './values';
import type { WritePlan, WriteStep } from '../plan/write-plan';

/** Carries out plans on a bus's synchronous methods. Keep it in step with the asynchronous runner. */
export class SyncRunner extends Runner {
  fetch(fetch: Fetch): void {
    const transfers = this.beliefs.transfersFor(fetch);
    for (let i = 0; i < transfers.length; i++) this.receive(transfers[i]!, fetch.label);
  }

  write(plan: WritePlan, staged: Uint8Array): void {
    if (plan.guardFetch) this.fetch(plan.guardFetch);
    if (plan.guards.length > 0) checkWriteGuards(plan, staged, this.beliefs, this.link);
    for (let i = 0; i < plan.steps.length; i++) this.step(plan.steps[i]!, staged);
  }

  readRaw(transfers: readonly Transfer[], label: string): Uint8Array {
    const bytes = this.roomFor(transfers);
    let at = 0;
    for (const transfer of transfers) {
      bytes.set(this.receive(transfer, label), at);
      at += transfer.cells.length;
    }
    return bytes;
  }

  writeRaw(transfers: readonly Transfer[], bytes: Uint8Array, label: string): void {
    let at = 0;
    for (const transfer of transfers)
      this.send(transfer, bytes.slice(at, (at += transfer.cells.length)), transfers, label);
  }

  private step({ fetch, transfers, label }: WriteStep, staged: Uint8Array): void {
    if (fetch) this.fetch(fetch);
    for (let i = 0; i < transfers.length; i++) {
      this.send(transfers[i]!, this.beliefs.compose(transfers[i]!, staged), transfers, label);
    }
  }

  private receive(transfer: Transfer, label: string): Uint8Array {
    if (this.beliefs.needsPage(transfer.page)) this.step(...this.selection(transfer.page, label));
    const bytes = this.link.read(transfer, label);
    this.beliefs.learnFromRead(transfer, bytes);
    return bytes;
  }

  private send(transfer: Transfer, data: Uint8Array, whole: readonly Transfer[], label: string): void {
    try {
      if (this.beliefs.needsPage(transfer.page)) this.step(...this.selection(transfer.page, label));
      this.beliefs.beginWrite(transfer, data);
      this.link.write(transfer, data, label);
    } catch (error) {
      this.beliefs.failWrite(whole);
      throw error;
    }
    this.beliefs.commitWrite(transfer);
  }
}
