import { DEFAULT_FRAMING, type AsyncBus, type Framing } from '../../bus';
import { transfersOver, type Carrier } from '../../carrier';
import { Adapter, i2cBusHandleIn, MAX_MESSAGE } from './adapter';

/**
 * The async bus on a handle of i2c-bus itself, or `undefined` for anything else. The handle's descriptors may be unbound
 * (see `isolate`), and this bus is never closed, so each transaction opens and closes one of its own.
 */
export function borrowedBus(handle: unknown, maxTransfer = MAX_MESSAGE): AsyncBus | undefined {
  if (!i2cBusHandleIn(handle)) return undefined;
  const adapter = new Adapter(handle);
  const carrier: Carrier = {
    kind: 'i2c',
    queueOf: (address, isGeneralCall) => adapter.queueOf(address, isGeneralCall),
    check: (operations) => adapter.check(operations),
    runAsync: (address, operation) =>
      adapter.runAsync(address, operation).finally(() => adapter.lanes[address]!.async.release()),
  };
  const traits = { identity: adapter.identity, protocol: true, extendedProtocol: true, maxTransfer };
  const forChip = (framing: Framing): AsyncBus => ({ ...traits, ...transfersOver(carrier, framing, traits), forChip });
  return forChip(DEFAULT_FRAMING);
}
