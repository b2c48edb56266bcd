import type { BusErrorKind, Transaction } from '../../index';
import { checkOptions, expects } from '../../util/checks';

/** Which transactions `MockBus.failNext` fails. */
export interface FaultOptions {
  /** How many matching transactions succeed first. Default 0. */
  readonly after?: number;
  /** How many fail. Default 1; `Infinity` fails all. */
  readonly times?: number;
  /** Only reads, or only writes. */
  readonly op?: 'read' | 'write';
  /** Only this chip. */
  readonly address?: number;
  /** Only transactions that start at this register. */
  readonly register?: number;
}

interface Fault extends FaultOptions {
  readonly kind: BusErrorKind;
  after: number;
  times: number;
}

/** Faults that wait for their transactions. */
export class PlannedFaults {
  private faults: Fault[] = [];

  /** `owner` is the method that plans them, and `ops` are the transactions that they can befall. */
  constructor(
    private readonly owner: string,
    private readonly ops: readonly Transaction['op'][],
    private readonly addresses: readonly [lowest: number, highest: number],
  ) {}

  add(kind: BusErrorKind, options: FaultOptions): void {
    const positive = expects.integer(1, Number.MAX_SAFE_INTEGER);
    checkOptions(this.owner, options, {
      after: expects.integer(0, Number.MAX_SAFE_INTEGER),
      times: { text: 'a positive integer or Infinity', test: (times) => times === Infinity || positive.test(times) },
      op: expects.oneOf(...this.ops),
      address: expects.integer(...this.addresses),
      register: expects.integer(0, 2 ** 32 - 1),
    });
    this.faults.push({ ...options, kind, after: options.after ?? 0, times: options.times ?? 1 });
  }

  /** Counts a transaction, and returns the fault that is due. On SPI, `chipAddress` may differ from the device's. */
  take({ op, address, register }: Transaction, chipAddress = address): BusErrorKind | undefined {
    const matching = this.faults.filter(
      (fault) =>
        (fault.op ?? op) === op &&
        (fault.register ?? register) === register &&
        [undefined, address, chipAddress].includes(fault.address),
    );
    const due = matching.find((fault) => fault.after === 0);
    for (const fault of matching) if (fault.after > 0) fault.after--;
    if (due && --due.times === 0) this.faults = this.faults.filter((fault) => fault !== due);
    return due?.kind;
  }
}
