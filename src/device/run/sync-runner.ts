import { sendThrough } from '../../bus/retries';
import { insert, type Raw } from '../../codecs/pieces';
import type { Field } from '../../map/layout';
import type { Fetch } from '../plan/fetch';
import type { RawPlan } from '../plan/raw-plan';
import type { ReadPlan } from '../plan/read-plan';
import type { Transfer } from '../plan/transfers';
import type { DirectWrite, WritePlan } from '../plan/write-plan';
import type { WriteStep } from '../plan/write-steps';
import { encodeAll, stage, type Assignments } from './assignments';
import { Batch } from './batches';
import { Runner } from './runner';

/** Carries out plans on a bus's synchronous methods. Keep it in step with the asynchronous runner. */
export class SyncRunner extends Runner {
  read<T>(plan: ReadPlan, take: (since: number) => T): T {
    const since = this.chip.now();
    this.fetch(plan.fetch);
    return take(since);
  }

  write(plan: WritePlan, assignments: Assignments, [freeze, ...others] = plan.freezes): void {
    if (freeze === undefined) return this.writeSteps(plan, assignments);
    const { condition, read, write, restores } = freeze;
    const before = this.readValue(read);
    if (before === condition.value) return this.write(plan, assignments, others);
    const set = (value: unknown): void => this.write(write, encodeAll(write, [value], this.link));
    try {
      set(condition.value);
      this.write(plan, assignments, others);
      if (restores) set(before);
    } catch (error) {
      set(before);
      throw error;
    }
  }

  private writeSteps(plan: WritePlan, assignments: Assignments): void {
    let { steps } = plan;
    if (plan.inputs === undefined) {
      stage(plan, assignments, this.staged);
    } else {
      this.guardsReadAt = this.chip.now();
      if (plan.inputs.fetch) this.fetch(plan.inputs.fetch);
      steps = this.guardedSteps(plan, assignments, false);
      if (!steps) this.fetch(plan.inputs.fetchReplaced!);
      steps ??= this.guardedSteps(plan, assignments, true);
    }
    for (let i = 0; i < steps!.length; i++) this.step(steps![i]!, this.staged);
  }

  /** `write` for one field, without the steps that a direct write has no use for. */
  writeDirect({ transfer, mustRead }: DirectWrite, { name, ownedPieces }: Field, raw: Raw): void {
    if (mustRead) {
      const bytes = this.link.read(transfer, name);
      for (let i = 0; i < bytes.length; i++) this.image[transfer.cells[i]!.index] = bytes[i]!;
    }
    insert(ownedPieces, raw, this.staged);
    this.link.write(transfer, this.compose(transfer, this.staged), name);
  }

  readRaw(plan: RawPlan): Uint8Array {
    if (plan.flagGuards) this.fetch(plan.flagGuards);
    const replies = [];
    for (const next of this.batches.join(plan.transfers)) {
      const lent = next instanceof Batch ? this.receiveBatch(next, plan.label) : [this.receive(next, plan.label)];
      for (const reply of lent) replies.push(new Uint8Array(reply));
    }
    return this.gather(plan, replies);
  }

  writeRaw(plan: RawPlan, bytes: Uint8Array): void {
    for (const [transfer, data] of this.shareOut(plan, bytes)) this.send(transfer, data, plan);
  }

  private fetch(fetch: Fetch): void {
    const { cachesEndedAt } = this.chip;
    for (const next of this.batches.join(this.transfersFor(fetch))) {
      if (next instanceof Batch) this.receiveBatch(next, fetch.label);
      else this.receive(next, fetch.label);
    }
    if (this.chip.cachesEndedAt !== cachesEndedAt) {
      for (const transfer of this.transfersToRenew(fetch)) this.receive(transfer, fetch.label);
    }
    if (fetch.guardedFlags.length > 0) this.beliefs.judgeFlags(fetch.guardedFlags, this.image);
  }

  private step(step: WriteStep, staged: Uint8Array): void {
    const { fetch, transfers } = step;
    const since = this.chip.now();
    if (fetch !== undefined) this.fetch(fetch);
    for (const transfer of transfers) {
      if (!this.restsOnBeliefs(step)) {
        this.send(transfer, this.compose(transfer, staged), step);
        continue;
      }
      const renew = (): void => {
        for (const again of this.toFetchAgain(step, since)) this.fetch(again);
        this.checkPreconditions(step);
      };
      const send = (): void => this.sendHere(transfer, this.compose(transfer, staged), step);
      this.onPage(transfer, 'write', step.label, send, renew);
    }
  }

  private receive(transfer: Transfer, label: string): Uint8Array {
    if (this.link.pageFor(transfer, 'read') === undefined) return this.receiveHere(transfer, label);
    return this.onPage(transfer, 'read', label, () => this.receiveHere(transfer, label));
  }

  private receiveBatch(batch: Batch, label: string): readonly Uint8Array[] {
    const first = batch.transfers[0]!;
    const receive = (): readonly Uint8Array[] => {
      const since = this.chip.now();
      return this.receivedAll(batch, this.link.readBatch(batch, label), since);
    };
    return this.link.pageFor(first, 'read') === undefined ? receive() : this.onPage(first, 'read', label, receive);
  }

  private send(transfer: Transfer, data: Uint8Array, whole: WriteStep | RawPlan): void {
    const page = this.link.pageFor(transfer, 'write');
    if (page !== undefined) this.onPage(transfer, 'write', whole.label, () => this.sendHere(transfer, data, whole));
    else if (this.isFollowed(transfer)) this.sendHere(transfer, data, whole);
    else this.link.write(transfer, data, whole.label);
  }

  private onPage<T>(transfer: Transfer, op: 'read' | 'write', label: string, send: () => T, renew?: () => void): T {
    const page = this.link.pageFor(transfer, op);
    const prepare = (): void => {
      renew?.();
      if (this.beliefs.needsPage(page)) this.step(...this.selection(page!, label));
    };
    return sendThrough({ ...this.link.keyOf(transfer, op), prepare, send });
  }

  private receiveHere(transfer: Transfer, label: string): Uint8Array {
    const since = this.chip.now();
    return this.received(transfer, this.link.readLeased(transfer, label), since);
  }

  private sendHere(transfer: Transfer, data: Uint8Array, { transfers, label }: WriteStep | RawPlan): void {
    const since = this.chip.now();
    try {
      this.link.write(transfer, data.slice(), label);
    } catch (error) {
      this.beliefs.learnFromFailedWrite(this.link.asTaken(transfer, data), data, transfers, since);
      throw error;
    }
    this.sent(transfer, data, since);
  }
}
