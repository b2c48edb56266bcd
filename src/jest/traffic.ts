import { layoutOf } from '../device/describe-device';
import { Device, describeDevice, type AnyBus, type DeviceClass, type Transaction } from '../index';
import { commandOf } from '../map/effects';
import type { Layout } from '../map/layout';
import { blockAt } from '../map/memories';
import { MockBus } from '../testing/mock/mock-bus';
import { busesBehind, chipAt, chipsOn, pathTo } from '../testing/mock/wiring';
import { SimulatedChip } from '../testing/mock/mock-chip';
import { RecordingBus } from '../testing/recording/recording-bus';
import { show } from '../util/format';

/** Some logged transactions, and the layouts of their chips by address. */
export interface Traffic {
  readonly transactions: readonly Transaction[];
  readonly layouts: ReadonlyMap<number, Layout | undefined>;
  /** The layouts of chips behind switches. An address does not tell those apart, so their traffic is not decoded. */
  readonly switched?: readonly Layout[];
}

/** Whether a transaction is a general call that a class declares. */
export function isGeneralCallOf(layout: Layout | undefined, transaction: Transaction): boolean {
  return transaction.address === 0 && !!layout && !!commandOf(layout, transaction)?.protocol.framing.generalCall;
}

/** Whether a transaction is for the chip at an address: to that, to a block of its memory, or its general call. */
export function isForChip(layout: Layout | undefined, address: number, transaction: Transaction): boolean {
  const memory = layout?.memories.get(transaction.memory!);
  if (memory && blockAt(memory, address, transaction.address) !== undefined) return true;
  return transaction.address === address || isGeneralCallOf(layout, transaction);
}

/** On SPI, the address in a transaction need not be the one that its chip was attached at. */
function withLayouts(transactions: readonly Transaction[], bus: unknown): Traffic {
  if (!(bus instanceof MockBus)) return { transactions, layouts: new Map() };
  const addresses = new Set([...chipsOn(bus).keys(), ...transactions.map(({ address }) => address)]);
  const switched = busesBehind(bus).flatMap((branch) =>
    [...chipsOn(branch).values()].flatMap(({ layout }) => layout ?? []),
  );
  return { transactions, layouts: new Map(Array.from(addresses, (at) => [at, chipAt(bus, at)?.layout])), switched };
}

function ofChip(chip: SimulatedChip): Traffic {
  const transactions = trafficOf(chip.bus).transactions.filter(
    (one) => chip.answers(one.address) || isGeneralCallOf(chip.layout, one),
  );
  const addresses = [
    chip.address,
    ...transactions.map(({ address }) => address).filter((address) => chip.answers(address)),
  ];
  return { transactions, layouts: new Map(addresses.map((address) => [address, chip.layout])) };
}

/** The traffic of what was passed to `expect`. Anything else throws, so that `.not` cannot pass by mistake. */
export function trafficOf(subject: unknown): Traffic {
  if (subject instanceof SimulatedChip) return ofChip(subject);
  if (subject instanceof Device) {
    const { bus, address } = subject;
    const logger = bus instanceof RecordingBus ? bus : (bus.identity ?? bus);
    const layout = layoutOf(describeDevice(subject.constructor as DeviceClass));
    const transactions = trafficOf(logger).transactions.filter((transaction) =>
      isForChip(layout, address, transaction),
    );
    return { transactions, layouts: new Map([[address, layout]]) };
  }
  if (subject instanceof RecordingBus) return withLayouts(subject.transactions, (subject as AnyBus).identity);
  if (!(subject instanceof MockBus)) {
    throw new TypeError(
      `This matcher needs a MockBus, a RecordingBus, or a chip or device on one, not ${show(subject)}.`,
    );
  }
  if (!pathTo(subject).every(({ logging }) => logging))
    throw new TypeError('The bus is not logging. Set bus.logging = true before the traffic.');
  return withLayouts(subject.transactions, subject);
}
