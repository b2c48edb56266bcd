/** Withholds writes from a chip, and answers later reads as if they had been sent. */
import { wrapBus, type Bus, type BusRequest, type RegisterMap } from '../index';
import { placesReached } from '../map/addressing';
import type { ByteBehaviour } from '../map/layout';
import { carriedBy } from '../testing/carried-bytes';
import { resetsIn } from '../testing/resets';
import { UsageError } from '../util/usage-error';

/** Why a dry run must not make this read, if it must not. */
function objectionTo(read: BusRequest, writes: readonly BusRequest[], map: RegisterMap): string | undefined {
  const addresses = new Set(placesReached(map.chip, read.register, read.data.length).map(({ address }) => address));
  const reached = map.registers.filter(
    ({ address, page }) => addresses.has(address) && (read.page === undefined || (page ?? read.page) === read.page),
  );
  if (reached.some(({ readHasEffect }) => readHasEffect)) return 'reading has an effect';
  if (reached.some(({ hazard }) => hazard === 'clear-on-read')) return 'that would clear its flags';
  const withheld = writes.map((write) => carriedBy(map, write));
  const selector = map.pageSelect?.parts[0]!.register;
  const selectsPage = selector && withheld.some((carried) => carried(selector).some((byte) => byte !== undefined));
  if (selectsPage && read.page === undefined && reached.some(({ page }) => page !== undefined))
    return 'that needs a write to select its page';
  return withheld.some((carried) => resetsIn(map, carried).length > 0) ? 'the reset would change it' : undefined;
}

/** What a byte of the chip would hold after a write. */
function afterWrite(held: number, written: number, behaviour: ByteBehaviour): number {
  const { readOnly, writeOnly, writeOneToClear, writeZeroToClear, selfClearing } = behaviour;
  const kept = readOnly | writeOnly | (writeOneToClear & ~written) | (writeZeroToClear & written);
  const stored = ~(readOnly | writeOnly | writeOneToClear | writeZeroToClear | selfClearing);
  return (held & kept) | (written & stored);
}

/** The bytes of a read, as they would be after the withheld writes. */
function following(writes: readonly BusRequest[], map: RegisterMap, read: BusRequest, held: Uint8Array): Uint8Array {
  const bytes = Uint8Array.from(held);
  const places = placesReached(map.chip, read.register, bytes.length);
  const indexAt = new Map(places.map(({ address, offset }, i) => [`${address} ${offset}`, i]));
  const registers = map.registers.filter(({ page }) => read.page === undefined || (page ?? read.page) === read.page);
  for (const carried of writes.map((write) => carriedBy(map, write))) {
    for (const register of registers) {
      const written = carried(register);
      placesReached(map.chip, register.address, register.width).forEach(({ address, offset }, i) => {
        const at = indexAt.get(`${address} ${offset}`);
        if (at !== undefined && written[i] !== undefined)
          bytes[at] = afterWrite(bytes[at]!, written[i], register.bytes[i]!);
      });
    }
  }
  return bytes;
}

/** Notes the writes that pass to a chip, or that are withheld from it. */
export class WriteLog {
  writes: BusRequest[] = [];
  /** While set, no write is sent, and a read that would change the chip or cannot be foretold is refused in its words. */
  private refusal: ((objection: string) => string) | undefined;

  constructor(private readonly map: RegisterMap) {}

  /** Runs a job without sending its writes. */
  withholding(refusal: (objection: string) => string, job: () => void): void {
    this.refusal = refusal;
    try {
      job();
    } finally {
      this.refusal = undefined;
    }
  }

  /** Puts the log in front of a bus. */
  wrap(bus: Bus): Bus {
    return wrapBus(bus, { sync: (request, send) => this.pass(request, send), async: (_, send) => send() });
  }

  private pass<T>(request: BusRequest, send: () => T): T {
    const { map, writes, refusal } = this;
    if (request.op === 'write') {
      const result = refusal ? (undefined as T) : send();
      writes.push(request);
      return result;
    }
    if (!refusal) return send();
    const objection = objectionTo(request, writes, map);
    if (objection) throw new UsageError(refusal(objection));
    return following(writes, map, request, send() as Uint8Array) as T;
  }
}
