import { Device, describeDevice, type AnyBus, type DeviceClass, type RegisterMap, type Transaction } from '../index';
import { chipAt, chipsOn, MockBus } from '../testing/mock-bus';
import { SimulatedChip } from '../testing/mock-chip';
import { RecordingBus } from '../testing/recording-bus';
import { show } from '../util/format';

/** Some logged transactions, and the register maps of their chips by address. */
export interface Traffic {
  readonly transactions: readonly Transaction[];
  readonly maps: ReadonlyMap<number, RegisterMap | undefined>;
}

/** On SPI, the address in a transaction need not be the one that its chip was attached at. */
function withMaps(transactions: readonly Transaction[], bus: unknown): Traffic {
  if (!(bus instanceof MockBus)) return { transactions, maps: new Map() };
  const addresses = new Set([...chipsOn(bus).keys(), ...transactions.map(({ address }) => address)]);
  return { transactions, maps: new Map(Array.from(addresses, (at) => [at, chipAt(bus, at)?.map])) };
}

function ofChip(chip: SimulatedChip): Traffic {
  const transactions = trafficOf(chip.bus).transactions.filter(({ address }) => chip.answers(address));
  const addresses = [chip.address, ...transactions.map(({ address }) => address)];
  return { transactions, maps: new Map(addresses.map((address) => [address, chip.map])) };
}

function narrowed(bus: unknown, address: number, map: RegisterMap | undefined): Traffic {
  const transactions = trafficOf(bus).transactions.filter((transaction) => transaction.address === address);
  return { transactions, maps: new Map([[address, map]]) };
}

/** The traffic of what was passed to `expect`. Anything else throws, so that `.not` cannot pass by mistake. */
export function trafficOf(subject: unknown): Traffic {
  if (subject instanceof SimulatedChip) return ofChip(subject);
  if (subject instanceof Device) {
    const { bus, address } = subject;
    const logger = bus instanceof RecordingBus ? bus : (bus.identity ?? bus);
    return narrowed(logger, address, describeDevice(subject.constructor as DeviceClass));
  }
  if (subject instanceof RecordingBus) return withMaps(subject.transactions, (subject as AnyBus).identity);
  if (!(subject instanceof MockBus)) {
    throw new TypeError(
      `This matcher needs a MockBus, a RecordingBus, or a chip or device on one, not ${show(subject)}.`,
    );
  }
  if (!subject.logging) throw new TypeError('The bus is not logging. Set bus.logging = true before the traffic.');
  return withMaps(subject.transactions, subject);
}
