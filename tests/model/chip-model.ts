// One chip, bit by bit. It shares no code with the library or its mock, and notes all that the traffic does to it.
import { PAGE_REGISTER, rawOf, type ChipMap, type Guard, type Random, type Register } from './random-map';

/** One byte on the wire. It has no register if none is declared there. */
export interface Access {
  op: 'read' | 'write';
  /** Counts the chip's transactions. */
  transaction: number;
  register?: Register;
  byte: number;
}

/** What happened during one step of a run. */
export class Diary {
  accesses: Access[] = [];
  /** The chip's bits at the start, and after each change. */
  states: Uint8Array[] = [];
  fired: number[] = [];
  clearedByRead: number[] = [];
  brownedOut = false;
}

export const isMet = ({ field, raw }: Guard, state: ArrayLike<number>) => rawOf(field.bits, state) === raw;

export class ChipModel {
  readonly defaults: Uint8Array;
  state: Uint8Array;
  page = 0;
  diary = new Diary();
  private transaction = 0;

  constructor(
    readonly map: ChipMap,
    private readonly random: Random,
  ) {
    this.defaults = Uint8Array.from(map.bits, ({ reset }) => reset);
    this.state = this.defaults.slice();
  }

  /** Raises flags and changes status, as time passes between calls, and starts a diary. */
  beginStep(): void {
    this.map.bits.forEach(({ moves }, bit) => {
      if (moves === 'between calls' && this.random(4) === 0) this.state[bit] = this.random(2);
    });
    this.diary = new Diary();
    this.remember();
  }

  brownOut(): void {
    this.diary.brownedOut = true;
    this.reset();
  }

  read(address: number, length: number): Uint8Array {
    if (address === PAGE_REGISTER) return Uint8Array.of(this.page);
    const accesses = this.begin('read', address, length);
    const data = Uint8Array.from(accesses, ({ register, byte }) => {
      const bits = register?.bits.filter((bit) => this.map.bits[bit].byte === byte) ?? [];
      return bits.reduce((sum, bit, shift) => sum | ((this.state[bit] ^ Number(this.readsAsJunk(bit))) << shift), 0);
    });
    for (const bit of accesses.flatMap(({ register }) => register?.bits ?? [])) {
      if (this.map.bits[bit].kind !== 'readClears' || !this.state[bit]) continue;
      this.state[bit] = 0;
      this.diary.clearedByRead.push(bit);
    }
    return data;
  }

  write(address: number, data: Uint8Array): void {
    if (address === PAGE_REGISTER) {
      this.page = data[0];
      return;
    }
    const accesses = this.begin('write', address, data.length);
    for (const register of new Set(accesses.map((access) => access.register))) {
      const sent = new Map<number, number>();
      for (const bit of register?.bits ?? []) {
        const { byte, shift } = this.map.bits[bit];
        const at = accesses.findIndex((access) => access.register === register && access.byte === byte);
        if (at >= 0) sent.set(bit, (data[at] >> shift) & 1);
      }
      this.writeRegister(sent);
    }
  }

  /** The bytes that a transfer meets. The pointer runs on from one register into the next. */
  bytesAt(page: number | undefined, address: number, length: number): Pick<Access, 'register' | 'byte'>[] {
    const { registers, addressing, registerWidth = 1 } = this.map;
    const visible = registers.filter((register) => (register.page ?? page) === page);
    const bytes: Pick<Access, 'register' | 'byte'>[] = [];
    for (let at = address; bytes.length < length; at++) {
      if (addressing === 'byte') {
        const register = visible.find(({ address, width }) => at >= address && at < address + width);
        bytes.push({ register, byte: at - (register?.address ?? at) });
      } else {
        const register = visible.find(({ address }) => address === at);
        for (let byte = 0; byte < (register?.width ?? registerWidth); byte++) bytes.push({ register, byte });
      }
    }
    return bytes.slice(0, length);
  }

  private readsAsJunk(bit: number): boolean {
    const { kind, guard, register } = this.map.bits[bit];
    if (kind === 'writeOnly') return true;
    // Beside its own guard a setting reads true, or no write of the guard could preserve it.
    const isKept = kind === 'plain' && guard && register.bits.includes(guard.field.bits[0]);
    return guard?.type === 'validWhen' && !isKept && !isMet(guard, this.state);
  }

  private writeRegister(sent: Map<number, number>): void {
    const next = this.state.slice();
    for (const [bit, level] of sent) {
      const { kind } = this.map.bits[bit];
      if (kind === 'reset' && level) return this.reset();
      if (kind === 'plain' || kind === 'writeOnly') next[bit] = level;
      if (kind === (level ? 'oneClears' : 'zeroClears')) next[bit] = 0;
      if (kind === 'trigger' && level) this.diary.fired.push(bit);
    }
    for (const bit of sent.keys()) {
      const { guard } = this.map.bits[bit];
      if (guard && !isMet(guard, guard.type === 'validWhen' ? next : this.state)) next[bit] = this.state[bit];
    }
    this.state = next;
    this.remember();
  }

  private begin(op: Access['op'], address: number, length: number): Access[] {
    this.map.bits.forEach(({ moves }, bit) => {
      if (moves === 'always') this.state[bit] = this.random(2);
    });
    this.remember();
    const transaction = this.transaction++;
    const accesses = this.bytesAt(this.page, address, length).map((byte) => ({ op, transaction, ...byte }));
    this.diary.accesses.push(...accesses);
    return accesses;
  }

  private reset(): void {
    [this.state, this.page] = [this.defaults.slice(), 0];
    this.remember();
  }

  private remember(): void {
    this.diary.states.push(this.state.slice());
  }
}
