import { sendThroughAsync } from '../../bus/retries';
import type { Fetch } from '../plan/fetch';
import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import type { Transfer } from '../plan/transfers';
import type { WritePlan } from '../plan/write-plan';
import type { WriteStep } from '../plan/write-steps';
import { encodeAll, stage, type Assignments } from './assignments';
import { Batch } from './batches';
import { Runner } from './runner';

/** Carries out plans on a bus's asynchronous methods. Keep it in step with the synchronous runner. */
export class AsyncRunner extends Runner {
  async read<T>(plan: ReadPlan, take: (since: number) => T): Promise<T> {
    const since = this.chip.now();
    await this.fetch(plan.fetch);
    return take(since);
  }

  async write(plan: WritePlan, assignments: Assignments, [freeze, ...others] = plan.freezes): Promise<void> {
    if (freeze === undefined) return this.writeSteps(plan, assignments);
    const { condition, read, write, restores } = freeze;
    const before = await this.readValue(read);
    if (before === condition.value) return this.write(plan, assignments, others);
    const set = (value: unknown): Promise<void> => this.write(write, encodeAll(write, [value], this.link));
    try {
      await set(condition.value);
      await this.write(plan, assignments, others);
      if (restores) await set(before);
    } catch (error) {
      await set(before);
      throw error;
    }
  }

  private async writeSteps(plan: WritePlan, assignments: Assignments): Promise<void> {
    let { steps } = plan;
    if (plan.inputs === undefined) {
      stage(plan, assignments, this.staged);
    } else {
      this.guardsReadAt = this.chip.now();
      if (plan.inputs.fetch) await this.fetch(plan.inputs.fetch);
      steps = this.guardedSteps(plan, assignments, false);
      if (!steps) await this.fetch(plan.inputs.fetchReplaced!);
      steps ??= this.guardedSteps(plan, assignments, true);
    }
    for (const step of steps!) await this.step(step, this.staged);
  }

  async readRaw(plan: RawPlan): Promise<Uint8Array> {
    if (plan.flagGuards) await this.fetch(plan.flagGuards);
    const replies = [];
    for (const next of this.batches.join(plan.transfers)) {
      const lent =
        next instanceof Batch ? await this.receiveBatch(next, plan.label) : [await this.receive(next, plan.label)];
      for (const reply of lent) replies.push(new Uint8Array(reply));
    }
    return this.gather(plan, replies);
  }

  async writeRaw(plan: RawPlan, bytes: Uint8Array): Promise<void> {
    for (const [transfer, data] of this.shareOut(plan, bytes)) {
      await this.onPage(transfer, 'write', plan.label, () => this.sendHere(transfer, data, plan));
    }
  }

  private async fetch(fetch: Fetch): Promise<void> {
    const { cachesEndedAt } = this.chip;
    for (const next of this.batches.join(this.transfersFor(fetch)))
      await (next instanceof Batch ? this.receiveBatch(next, fetch.label) : this.receive(next, fetch.label));
    if (this.chip.cachesEndedAt !== cachesEndedAt) {
      for (const transfer of this.transfersToRenew(fetch)) await this.receive(transfer, fetch.label);
    }
    this.beliefs.judgeFlags(fetch.guardedFlags, this.image);
  }

  private async step(step: WriteStep, staged: Uint8Array): Promise<void> {
    const since = this.chip.now();
    if (step.fetch) await this.fetch(step.fetch);
    const renew = async (): Promise<void> => {
      for (const again of this.toFetchAgain(step, since)) await this.fetch(again);
      this.checkPreconditions(step);
    };
    for (const transfer of step.transfers) {
      const send = (): Promise<void> => this.sendHere(transfer, this.compose(transfer, staged), step);
      await this.onPage(transfer, 'write', step.label, send, this.restsOnBeliefs(step) ? renew : undefined);
    }
  }

  private receive(transfer: Transfer, label: string): Promise<Uint8Array> {
    return this.onPage(transfer, 'read', label, async () => {
      const since = this.chip.now();
      const bytes = await this.link.readAsync(transfer, label);
      this.link.pacing.asyncLease?.noteRead();
      return this.received(transfer, bytes, since);
    });
  }

  private receiveBatch(batch: Batch, label: string): Promise<readonly Uint8Array[]> {
    return this.onPage(batch.transfers[0]!, 'read', label, async () => {
      const since = this.chip.now();
      return this.receivedAll(batch, await this.link.readBatchAsync(batch, label), since);
    });
  }

  private async sendHere(
    transfer: Transfer,
    data: Uint8Array,
    { transfers, label }: WriteStep | RawPlan,
  ): Promise<void> {
    const since = this.chip.now();
    try {
      await this.link.writeAsync(transfer, data.slice(), label);
    } catch (error) {
      this.beliefs.learnFromFailedWrite(this.link.asTaken(transfer, data), data, transfers, since);
      throw error;
    }
    this.sent(transfer, data, since);
  }

  private onPage<T>(
    transfer: Transfer,
    op: 'read' | 'write',
    label: string,
    send: () => Promise<T>,
    renew?: () => Promise<void>,
  ): Promise<T> {
    const page = this.link.pageFor(transfer, op);
    if (page === undefined && !renew) return send();
    const prepare = async (): Promise<void> => {
      await renew?.();
      if (this.beliefs.needsPage(page)) await this.step(...this.selection(page!, label));
    };
    return sendThroughAsync({ ...this.link.keyOf(transfer, op), prepare, send });
  }
}
