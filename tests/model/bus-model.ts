// The wires of a board: switches, the chips behind them, and faults.
import { BusError } from 'chipreg';
import { hexOf } from '../support/bytes';
import type { ChipModel } from './chip-model';
import type { Random } from './random-map';

export interface SwitchModel {
  address: number;
  channels: number;
  /** It lost its selection unseen, which excuses one call that finds no chip. */
  isLost: boolean;
}

export interface Socket {
  chip: ChipModel;
  address: number;
  behind?: { gate: SwitchModel; channel: number };
}

/** A `late` write reaches the chip and fails all the same. */
export type FaultKind = 'early' | 'late' | 'brown-out';

/** The message of a transfer that reaches no chip. */
export const NOBODY = 'nobody there';

/** Lets other tasks run, for some turns of the microtask queue. */
export async function pause(turns: number): Promise<void> {
  for (let left = turns; left > 0; left--) await undefined;
}

/** Makes a transfer asynchronous: other tasks run before it, and before its result arrives. */
export async function later<T>(timing: Random, transfer: () => T): Promise<T> {
  await pause(timing(6));
  try {
    return transfer();
  } finally {
    await pause(timing(6));
  }
}

export class BusModel {
  readonly concurrent = true;
  readonly switches: SwitchModel[] = [];
  readonly sockets: Socket[] = [];
  readonly log: string[] = [];
  /** Traffic that no correct host sends. Kept rather than thrown, since the library would catch it. */
  readonly offences: string[] = [];
  /** The transfers that failed in this step. */
  failed: ('read' | 'write')[] = [];
  fault?: { kind: FaultKind; after: number };
  private readonly answered = new Set<Socket>();

  constructor(private readonly timing: Random) {}

  read(address: number, register: number, length: number): Uint8Array {
    return this.transfer('read', address, register, new Uint8Array(length));
  }

  write(address: number, register: number, data: Uint8Array): void {
    this.transfer('write', address, register, data);
  }

  readAsync(address: number, register: number, length: number): Promise<Uint8Array> {
    return later(this.timing, () => this.read(address, register, length));
  }

  writeAsync(address: number, register: number, data: Uint8Array): Promise<void> {
    return later(this.timing, () => this.write(address, register, data));
  }

  private transfer(op: 'read' | 'write', address: number, register: number, data: Uint8Array): Uint8Array {
    const note = (outcome: string) => this.log.push(`${op} ${hexOf([address, register])}: ${hexOf(data)}${outcome}`);
    const fail = (kind: 'no-ack' | 'io', why: string): never => {
      this.failed.push(op);
      note(` (${why})`);
      throw new BusError(kind, why);
    };
    const gate = this.switches.find((candidate) => candidate.address === address);
    const reached = this.sockets.filter(
      ({ address: own, behind }) => own === address && (!behind || (behind.gate.channels >> behind.channel) & 1),
    );
    if (reached.length > 1) this.offences.push('two chips answer at once');
    const chip = reached[0]?.chip;
    if (!gate && !chip) {
      if (!this.switches.some(({ isLost }) => isLost)) this.offences.push('no channel leads to the chip');
      fail('no-ack', NOBODY);
    }
    if (data.length > (chip?.map.maxTransfer ?? Infinity)) this.offences.push('a transfer is over maxTransfer');

    const fault = this.takeFault(gate, reached[0]);
    if (fault === 'brown-out') {
      if (gate) gate.channels = 0;
      else chip.brownOut();
      fail('no-ack', fault);
    }
    if (fault === 'early' || (fault && op === 'read')) fail('io', 'early');
    if (op === 'read') data = gate ? Uint8Array.of(gate.channels) : chip.read(register, data.length);
    else if (gate) [gate.channels, gate.isLost] = [data[0], false];
    else chip.write(register, data);
    if (fault) fail('io', fault);
    if (chip) this.answered.add(reached[0]);
    note('');
    return data;
  }

  private takeFault(gate: SwitchModel | undefined, socket: Socket | undefined): FaultKind | undefined {
    if (!this.fault || this.fault.after-- !== 0) return undefined;
    const { kind } = this.fault;
    // A part that fails at first contact looks absent, so no host can know to disconnect it for a second switch.
    const looksAbsent = gate
      ? kind === 'late' && ![...this.answered].some(({ behind }) => behind?.gate === gate)
      : kind === 'brown-out' && !this.answered.has(socket!);
    return looksAbsent && this.switches.length > 1 ? undefined : kind;
  }
}
