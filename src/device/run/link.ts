import {
  isAsyncBus,
  isSyncBus,
  READ_LENT,
  READ_THEN,
  type AnyBus,
  type Bus,
  type FastBus,
  type ReadDone,
} from '../../bus/bus';
import { endpointOf } from '../../bus/endpoints';
import { toBusError } from '../../bus/faults';
import { mayPrepare, PREPARE_READS, type PreparedReads, type PrepareReads } from '../../bus/prepared-reads';
import { READ_ORDER, type ReadOrder } from '../../bus/replay';
import { checkReply, refusePromise } from '../../bus/replies';
import { mayPass, sendThrough, sendThroughAsync, type Layer, type TransferKey } from '../../bus/retries';
import { countTooHigh } from '../../codecs/counted';
import { BusError, ChecksumError, ValueError, type ChipError } from '../../errors';
import type { Owner } from '../../map/field-values';
import type { Layout } from '../../map/layout';
import type { Protocol } from '../../map/protocols';
import { asTaken, hasResetCommand } from '../plan/command-plan';
import { registerOf, type Transfer } from '../plan/transfers';
import type { PhysicalChip } from '../state/physical-chip';
import type { Batch } from './batches';
import { BusViews } from './bus-views';
import { Pacing, StillBusy } from './pacing';

/** A count that the block has no room for. It is the chip's answer, and no fault of the bus. */
class CountError extends ValueError {}

/** The length of the second read of a counted block. */
function lengthOfCounted({ cells }: Transfer, [count]: Uint8Array): number {
  if (count! < cells.length) return count! + 1;
  throw new CountError(countTooHigh(count!, cells.length - 1), { value: count });
}

/** The bytes of a counted block, filled up to its register's width. */
function fillCounted({ cells }: Transfer, reply: Uint8Array): Uint8Array {
  if (reply[0] !== reply.length - 1) {
    throw new BusError(
      'io',
      `The count changed from ${reply.length - 1} to ${reply[0]} between two reads. Read it again.`,
    );
  }
  const bytes = new Uint8Array(cells.length);
  bytes.set(reply);
  return bytes;
}

/** What a write sends: a copy, since it may be repeated; of a counted block, no more than its count. */
function bytesToSend({ protocol }: Transfer, data: Uint8Array): Uint8Array {
  return data.slice(0, protocol.isCounted ? data[0]! + 1 : undefined);
}

/**
 * Makes one device's calls on its bus. It picks the view for each transfer's protocol, gives the chip its pauses, and
 * checks the reply. A fault is told to the physical chip, and thrown with the device, field and register in it.
 */
export class Link implements Owner {
  readonly canSync: boolean;
  readonly canAsync: boolean;
  readonly isConcurrent: boolean;
  /** Whether the bus can send reads together. */
  readonly hasBatches: boolean;
  readonly device: string;
  readonly views: BusViews;
  readonly pacing: Pacing;
  /** Only a replay has one. It puts the reads of a fetch in the order in which they were recorded. */
  readonly readOrder: (<T extends Transfer>(planned: readonly T[]) => Iterable<T>) | undefined;
  /** The protocol whose transfers go straight to `view`, unless a write cycle is under way. */
  private readonly usual: Protocol | undefined;
  private readonly hasResetCommand: boolean;
  private readonly writesAtOnce: boolean;
  private readonly view: FastBus;
  private readonly readLent: Bus['read'] | undefined;

  constructor(
    private readonly bus: AnyBus,
    private readonly layout: Layout,
    readonly address: number,
    private readonly chip: PhysicalChip,
  ) {
    const { name, protocols, commands } = layout;
    const { usual } = layout.protocolTable;
    this.hasResetCommand = hasResetCommand(layout);
    chip.followsWrites ||= this.hasResetCommand;
    this.device = name;
    this.views = new BusViews(bus, name);
    for (const protocol of protocols) this.views.check(protocol);
    for (const { protocol, args, reply } of commands.values())
      if (args && reply) this.views.check({ framing: { ...protocol.framing, args: new Uint8Array(args.length) } });
    this.pacing = new Pacing(bus, chip);
    this.view = this.views.of(usual, undefined, 'read');
    this.usual =
      usual.framing.checksum ||
      usual.framing.packet ||
      this.views.carriesPage(usual, 'read') ||
      this.views.carriesPage(usual, 'write')
        ? undefined
        : usual;
    this.writesAtOnce = usual.busyMs === 0 && usual.writeDelayMs === 0;
    this.readLent = this.view[READ_LENT];
    const order = (bus as { [READ_ORDER]?: ReadOrder })[READ_ORDER];
    this.readOrder = order && ((planned) => order(bus, address, planned));
    this.hasBatches = PREPARE_READS in this.view;
    this.canSync = isSyncBus(this.view);
    this.canAsync = isAsyncBus(this.view);
    this.isConcurrent = bus.concurrent === true;
  }

  /** The device and its address alone, to spread into an error's context. */
  get owner(): Owner {
    return { device: this.device, address: this.address };
  }

  /** Whether a synchronous transfer would go through now, as far as the bus is concerned. */
  isReadyForSync(): boolean {
    return this.canSync && !this.bus.isBusy?.();
  }

  /** The page to select before a transfer, if there is one. */
  pageFor({ page, protocol }: Transfer, op: 'read' | 'write'): number | undefined {
    return page === undefined || this.views.carriesPage(protocol, op) ? undefined : page;
  }

  /** What tells this transfer from others, for the layers of a retry. */
  keyOf(transfer: Transfer, op: 'read' | 'write'): TransferKey {
    const sendsTo = transfer.chipAddress === undefined ? undefined : endpointOf(this.bus, transfer.chipAddress);
    return { op, register: registerOf(transfer, op), endpoint: this.chip.endpoint, sendsTo };
  }

  /** A write as this device's chip takes it, which may be as a reset. */
  asTaken(transfer: Transfer, data: Uint8Array): Transfer {
    return this.hasResetCommand ? asTaken(this.layout, transfer, data, this.views.wire, this.address) : transfer;
  }

  /** Reads a transfer. The bus may reuse the buffer, so the bytes are good only until the next read. */
  read(transfer: Transfer, label: string): Uint8Array {
    const { length } = transfer.cells;
    try {
      if (!this.isUsual(transfer)) return this.readPaced(transfer);
      if (this.readLent !== undefined) return this.readLent(this.address, transfer.address, length);
      return checkReply(this.view.read(this.address, transfer.address, length), length);
    } catch (error) {
      throw this.fail(error, label, transfer.address, 'Read failed. ');
    }
  }

  /** {@link Link.read}, within an access that may have freed a shared bus for a pause. */
  readLeased(transfer: Transfer, label: string): Uint8Array {
    const { lease } = this.pacing;
    try {
      lease?.take();
    } catch (error) {
      throw this.fail(error, label, transfer.address, 'Read failed. ');
    }
    const bytes = this.read(transfer, label);
    lease?.noteRead();
    return bytes;
  }

  write(transfer: Transfer, data: Uint8Array, label: string): void {
    const register = registerOf(transfer, 'write');
    try {
      this.pacing.lease?.take();
      if (this.writesAtOnce && this.isUsual(transfer)) return this.writeTo(this.view, transfer, data);
      const view = this.views.of(transfer.protocol, transfer.page, 'write');
      const send = (): void => this.writeTo(view, transfer, bytesToSend(transfer, data));
      sendThrough(this.writeLayer(transfer, () => this.pacing.write(transfer, send)));
    } catch (error) {
      throw this.fail(error, label, register, 'Write failed. ');
    }
  }

  /** Reads a transfer. On a bus without async methods it calls the synchronous ones, and still sleeps through each pause. */
  async readAsync(transfer: Transfer, label: string): Promise<Uint8Array> {
    const { address, page, protocol, cells, args, chipAddress = this.address } = transfer;
    const read = async (through: Protocol, length: number): Promise<Uint8Array> => {
      const view = this.views.of(through, page, 'read', args);
      const send = (): unknown => view[this.canAsync ? 'readAsync' : 'read'](chipAddress, address, length);
      return checkReply(
        await (this.chip.busyUntil === undefined ? send() : this.pacing.sendAsync(transfer, send)),
        length,
      );
    };
    const readAll = async (): Promise<Uint8Array> => {
      if (!protocol.ofCount) return read(protocol, cells.length);
      return fillCounted(transfer, await read(protocol, lengthOfCounted(transfer, await read(protocol.ofCount, 1))));
    };
    try {
      if (this.pacing.asyncLease) await this.pacing.asyncLease.takeAsync();
      return await (this.isUsual(transfer)
        ? read(protocol, cells.length)
        : sendThroughAsync(this.readLayer(transfer, readAll)));
    } catch (error) {
      throw this.fail(error, label, address, 'Read failed. ');
    }
  }

  async writeAsync(transfer: Transfer, data: Uint8Array, label: string): Promise<void> {
    const register = registerOf(transfer, 'write');
    try {
      if (this.pacing.asyncLease) await this.pacing.asyncLease.takeAsync();
      if (this.canAsync && this.writesAtOnce && this.isUsual(transfer)) {
        return void (await this.view.writeAsync(this.address, register, data));
      }
      const view = this.views.of(transfer.protocol, transfer.page, 'write');
      const send = (): Promise<void> | void =>
        this.canAsync
          ? view.writeAsync(transfer.chipAddress ?? this.address, register, bytesToSend(transfer, data))
          : this.writeTo(view, transfer, bytesToSend(transfer, data));
      await sendThroughAsync(this.writeLayer(transfer, () => this.pacing.writeAsync(transfer, send)));
    } catch (error) {
      throw this.fail(error, label, register, 'Write failed. ');
    }
  }

  /** Whether a read can be part of a batch. */
  mayBatch({ protocol, page, args, chipAddress }: Transfer): boolean {
    if (protocol.ofCount || args || chipAddress !== undefined || !mayPrepare(protocol.framing)) return false;
    return PREPARE_READS in this.views.of(protocol, page, 'read');
  }

  /** Reads a batch. The replies are good only until it is read again. A fault names the batch's first register. */
  readBatch(batch: Batch, label: string): readonly Uint8Array[] {
    const first = batch.transfers[0]!;
    try {
      const reads = this.prepare(batch);
      const replies = this.pacing.send(first, () => reads.read());
      this.pacing.lease?.noteRead();
      return replies;
    } catch (error) {
      throw this.fail(error, label, first.address, 'Read failed. ');
    }
  }

  async readBatchAsync(batch: Batch, label: string): Promise<readonly Uint8Array[]> {
    const first = batch.transfers[0]!;
    try {
      const reads = this.prepare(batch);
      const send = (): Promise<readonly Uint8Array[]> =>
        new Promise((resolve, reject) =>
          reads.readThen((error, replies) => (replies ? resolve(replies) : reject(error))),
        );
      if (this.pacing.asyncLease) await this.pacing.asyncLease.takeAsync();
      const replies = await (this.chip.busyUntil === undefined ? send() : this.pacing.sendAsync(first, send));
      this.pacing.asyncLease?.noteRead();
      return replies;
    } catch (error) {
      throw this.fail(error, label, first.address, 'Read failed. ');
    }
  }

  /** Whether {@link Link.readThen} can serve a transfer. */
  canCallBack(transfer: Transfer): boolean {
    return this.view[READ_THEN] !== undefined && this.writesAtOnce && this.isUsual(transfer);
  }

  /** `readAsync` without a promise. */
  readThen({ address, cells }: Transfer, label: string, done: ReadDone): void {
    this.view[READ_THEN]!(this.address, address, cells.length, (error, bytes) =>
      bytes ? done(undefined, bytes) : done(this.fail(error, label, address, 'Read failed. ')),
    );
  }

  /** Turns anything that the bus threw into a `BusError` that names the device, field, register and address. */
  locate(error: unknown, label: string, register: number | undefined, lead = ''): BusError {
    const { kind, message, cause = error } = toBusError(error);
    const context = { ...this.owner, field: label || undefined, register, cause };
    return error instanceof ChecksumError
      ? new ChecksumError(lead + message, context)
      : new BusError(kind, lead + message, context);
  }

  /** A read's layer of retries. It asks to repeat a counted block from its count, and a read that may meet a write cycle. */
  private readLayer<T>(transfer: Transfer, send: () => T): Layer<T, never> {
    const { protocol, isPort, cells } = transfer;
    const startsOver = protocol.isCounted || this.chip.busyUntil !== undefined;
    return {
      ...this.keyOf(transfer, 'read'),
      asksFor: (error) => startsOver && (mayPass(error) || error instanceof CountError),
      // A bad checksum or count, unlike other faults, proves that the read took place. A repeat would get other bytes.
      isFinal: (error) =>
        (error instanceof ChecksumError || protocol.isCounted) &&
        (isPort || !!protocol.framing.isCommand || cells.some((cell) => cell.clearOnRead)),
      send,
    };
  }

  /** A write's layer of retries. It asks to do the repeating if the chip may need time before the next attempt. */
  private writeLayer<T>(transfer: Transfer, send: () => T): Layer<T, never> {
    // Pacing forgets a write cycle when it gives up on it, and the fault that it then throws is still this layer's.
    let hasMetCycle = this.chip.busyUntil !== undefined;
    const asksFor = (error: unknown): boolean =>
      mayPass(error) &&
      ((hasMetCycle ||= this.chip.busyUntil !== undefined) || this.pacing.pausesAfter(transfer, error));
    return { ...this.keyOf(transfer, 'write'), asksFor, send };
  }

  private prepare(batch: Batch): PreparedReads {
    if (batch.reads) return batch.reads;
    const { protocol, page } = batch.transfers[0]!;
    const view = this.views.of(protocol, page, 'read') as FastBus & { [PREPARE_READS]: PrepareReads };
    const reads = batch.transfers.map(({ address, cells }) => ({ register: address, length: cells.length }));
    return (batch.reads = view[PREPARE_READS](this.address, reads));
  }

  private isUsual({ protocol }: Transfer): boolean {
    return protocol === this.usual && this.chip.busyUntil === undefined;
  }

  private readPaced(transfer: Transfer): Uint8Array {
    const { address, page, protocol, cells, args, chipAddress = this.address } = transfer;
    const read = (through: Protocol, length: number): Uint8Array => {
      const view = this.views.of(through, page, 'read', args);
      return checkReply(
        this.pacing.send(transfer, () => view.read(chipAddress, address, length)),
        length,
      );
    };
    const readAll = (): Uint8Array => {
      if (!protocol.ofCount) return read(protocol, cells.length);
      return fillCounted(transfer, read(protocol, lengthOfCounted(transfer, read(protocol.ofCount, 1))));
    };
    return sendThrough(this.readLayer(transfer, readAll));
  }

  private writeTo(view: FastBus, transfer: Transfer, data: Uint8Array): void {
    const result: unknown = view.write(transfer.chipAddress ?? this.address, registerOf(transfer, 'write'), data);
    if (result !== undefined) refusePromise(result);
  }

  private fail(error: unknown, label: string, register: number, lead: string): ChipError {
    if (error instanceof StillBusy) return error;
    if (error instanceof CountError) {
      return new ValueError(error.message, { ...this.owner, field: label || undefined, register, value: error.value });
    }
    const located = this.locate(error, label, register, lead);
    this.chip.noteFault(located.kind);
    return located;
  }
}
