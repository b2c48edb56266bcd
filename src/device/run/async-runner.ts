import type { Fetch } from '../plan/read-plan';
import { Runner } from './runner';
import type { Transfer } from '../plan/transfers';
import { checkWriteGuards } from './values';
import type { WritePlan, WriteStep } from '../plan/write-plan';

/** Carries out plans on a bus's asynchronous methods. Keep it in step with the synchronous runner. */
export class AsyncRunner extends Runner {
  async fetch(fetch: Fetch): Promise<void> {
    for (const transfer of this.beliefs.transfersFor(fetch)) await this.receive(transfer, fetch.label);
  }

  async write(plan: WritePlan, staged: Uint8Array): Promise<void> {
    if (plan.guardFetch) await this.fetch(plan.guardFetch);
    checkWriteGuards(plan, staged, this.beliefs, this.link);
    for (const step of plan.steps) await this.step(step, staged);
  }

  async readRaw(transfers: readonly Transfer[], label: string): Promise<Uint8Array> {
    const bytes = this.roomFor(transfers);
    let at = 0;
    for (const transfer of transfers) {
      bytes.set(await this.receive(transfer, label), at);
      at += transfer.cells.length;
    }
    return bytes;
  }

  async writeRaw(transfers: readonly Transfer[], bytes: Uint8Array, label: string): Promise<void> {
    let at = 0;
    for (const transfer of transfers) {
      await this.send(transfer, bytes.slice(at, (at += transfer.cells.length)), transfers, label);
    }
  }

  private async step({ fetch, transfers, label }: WriteStep, staged: Uint8Array): Promise<void> {
    if (fetch) await this.fetch(fetch);
    for (const transfer of transfers)
      await this.send(transfer, this.beliefs.compose(transfer, staged), transfers, label);
  }

  private async receive(transfer: Transfer, label: string): Promise<Uint8Array> {
    if (this.beliefs.needsPage(transfer.page)) await this.step(...this.selection(transfer.page, label));
    const bytes = await this.link.readAsync(transfer, label);
    this.beliefs.learnFromRead(transfer, bytes);
    return bytes;
  }

  private async send(transfer: Transfer, data: Uint8Array, whole: readonly Transfer[], label: string): Promise<void> {
    try {
      if (this.beliefs.needsPage(transfer.page)) await this.step(...this.selection(transfer.page, label));
      this.beliefs.beginWrite(transfer, data);
      await this.link.writeAsync(transfer, data, label);
    } catch (error) {
      this.beliefs.failWrite(whole);
      throw error;
    }
    this.beliefs.commitWrite(transfer);
  }
}
