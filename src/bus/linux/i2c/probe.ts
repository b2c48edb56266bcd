import { BusError } from '../../../errors';
import { count, hex } from '../../../util/format';
import { inFlightError, isOwnedAddress, toBusError } from '../../faults';
import type { Adapter } from './adapter';
import { borrow } from './handle';

/** What a probe finds at an address. */
type Presence = 'present' | 'absent' | 'owned';

/** The result of probing a range. `unclear` has the addresses where the probe itself failed. */
interface Survey {
  readonly found: { readonly address: number; readonly owned: boolean }[];
  readonly unclear: { readonly address: number; readonly error: BusError }[];
}

function send(adapter: Adapter, address: number, byReading: boolean): Presence {
  try {
    borrow(adapter.handle, (handle) =>
      byReading ? handle.receiveByteSync(address) : handle.writeQuickSync(address, 0),
    );
    return 'present';
  } catch (error) {
    if (isOwnedAddress(error)) return 'owned';
    const failure = toBusError(error, adapter.path);
    // Some adapters report a missing acknowledge as a plain I/O error.
    if (failure.kind === 'no-ack' || failure.kind === 'io') return 'absent';
    // Some offer the Quick write, and then refuse a message without bytes.
    if (failure.kind === 'unsupported' && !byReading && adapter.can.smbusReceiveByte)
      return send(adapter, address, true);
    throw failure;
  }
}

/** Sends `S addr W P`, or `S addr R byte P` where a write can harm an EEPROM or the adapter has no Quick write. */
export function probe(adapter: Adapter, address: number): Presence {
  if (adapter.queueOf(address).busy) throw inFlightError();
  const mayBeEeprom = (address >= 0x30 && address <= 0x37) || (address >= 0x50 && address <= 0x5f);
  const byReading = mayBeEeprom || !adapter.can.smbusQuick;
  if (byReading && !adapter.can.smbusReceiveByte) {
    const message = `${adapter.path} has no safe way to probe ${hex(address)}. Read a register instead.`;
    throw new BusError('unsupported', message);
  }
  return send(adapter, address, byReading);
}

/** Whether a failed probe says nothing about the next address. A `busy` without a cause is our own queue's. */
function concernsOneAddress(error: unknown): error is BusError {
  if (!(error instanceof BusError)) return false;
  return error.kind === 'timeout' || error.kind === 'unsupported' || (error.kind === 'busy' && !!error.cause);
}

/** Probes a range, past odd replies. It throws if no address gave a clear one, since the bus itself is then at fault. */
export function survey(prober: { probe(address: number): Presence }, first: number, last: number): Survey {
  const { found, unclear }: Survey = { found: [], unclear: [] };
  for (let address = first; address <= last; address++) {
    try {
      const presence = prober.probe(address);
      if (presence !== 'absent') found.push({ address, owned: presence === 'owned' });
    } catch (error) {
      if (!concernsOneAddress(error)) throw error;
      unclear.push({ address, error });
    }
  }
  if (unclear.length > last - first) throw unclear[0]!.error;
  return { found, unclear };
}

/** A sentence for each kind of failure in a survey. */
export function describeUnclear({ unclear }: Survey): string[] {
  return [...new Set(unclear.map(({ error }) => error.kind))].map((kind) => {
    const all = unclear.filter(({ error }) => error.kind === kind);
    const list = all.slice(0, 8).map(({ address }) => hex(address));
    const where = `${count(all.length, 'address value')} (${list.join(', ')}${all.length > 8 ? ', ...' : ''})`;
    if (kind === 'unsupported') return `The adapter has no safe probe for ${where}, which were skipped.`;
    const hint = kind === 'timeout' ? ' A CP2112 reports every empty address so.' : '';
    return `The scan got no clear reply from ${where}. ${all[0]!.error.message}${hint}`;
  });
}
