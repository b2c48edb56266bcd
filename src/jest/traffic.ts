import {
  Device,
  describeDevice,
  type DeviceClass,
  type FieldInfo,
  type RegisterInfo,
  type RegisterMap,
  type Transaction,
} from '../index';
import { chipsOn, MockBus, pageDuring } from '../testing/mock-bus';
import { SimulatedChip } from '../testing/mock-chip';
import { formatTransaction } from '../testing/recording';
import { RecordingBus } from '../testing/recording-bus';
import { printable, show } from '../util/format';

/** Some logged transactions, and the register maps of their chips by address. */
export interface Traffic {
  readonly transactions: readonly Transaction[];
  readonly maps: ReadonlyMap<number, RegisterMap | undefined>;
}

/** Stands for a flag that a write left alone. */
const UNTOUCHED = Symbol('untouched');

const SHOWN = 40;

function narrowed(bus: unknown, address: number, map: RegisterMap | undefined): Traffic {
  const transactions = trafficOf(bus).transactions.filter((transaction) => transaction.address === address);
  return { transactions, maps: new Map([[address, map]]) };
}

/** The traffic of what was passed to `expect`. Anything else throws, so that `.not` cannot pass by mistake. */
export function trafficOf(subject: unknown): Traffic {
  if (subject instanceof SimulatedChip) return narrowed(subject.bus, subject.address, subject.map);
  if (subject instanceof Device) {
    const { bus, address } = subject;
    const logger = bus instanceof RecordingBus ? bus : (bus.identity ?? bus);
    return narrowed(logger, address, describeDevice(subject.constructor as DeviceClass));
  }
  if (subject instanceof RecordingBus) return { transactions: subject.transactions, maps: new Map() };
  if (!(subject instanceof MockBus)) {
    throw new TypeError(
      `This matcher needs a MockBus, a RecordingBus, or a chip or device on one, not ${show(subject)}.`,
    );
  }
  if (!subject.logging) throw new TypeError('The bus is not logging. Set bus.logging = true before the traffic.');
  return {
    transactions: subject.transactions,
    maps: new Map(Array.from(chipsOn(subject), ([at, { map }]) => [at, map])),
  };
}

/** The bytes of a register that a transaction carried, with holes for those it did not. */
export function carriedBytes(
  transaction: Transaction,
  register: RegisterInfo,
  map: RegisterMap,
): (number | undefined)[] {
  const page = pageDuring(transaction) ?? register.page;
  const offset = register.address - transaction.register;
  const isFifo = (other: RegisterInfo): boolean => other.hazard === 'fifo' && other.address === transaction.register;
  const reaches = offset === 0 || (map.chip.addressing === 'byte' && !map.registers.some(isFifo));
  if (transaction.fault || !reaches || (register.page ?? page) !== page) return [];
  return register.bytes.map((_, i) => transaction.data[offset + i]);
}

/** A field's value in some bytes, as a driver would have assigned or read it. `undefined` if bytes are missing. */
export function valueIn(field: FieldInfo, parts: readonly (number | undefined)[][], op: Transaction['op']): unknown {
  const isWhole = field.parts.every(({ mask }, part) =>
    mask.every((bits, i) => !bits || parts[part]![i] !== undefined),
  );
  if (!isWhole || field.kind === 'fifo' || field.access === (op === 'read' ? 'write-only' : 'read-only'))
    return undefined;
  let value: unknown;
  try {
    value = field.decode(field.parts.map(({ mask }, part) => Uint8Array.from(mask, (_, i) => parts[part]![i] ?? 0)));
  } catch {
    return Symbol('invalid');
  }
  if (op === 'write' && field.effects.includes('writeOneToClear')) return value ? false : UNTOUCHED;
  if (op === 'write' && field.effects.includes('writeZeroToClear')) return value ? UNTOUCHED : false;
  return value;
}

function decodedFields(transaction: Transaction, map: RegisterMap | undefined): string {
  const entries = (map ? [...(map.pageSelect ? [map.pageSelect] : []), ...map.fields] : []).flatMap((field) => {
    const parts = field.parts.map(({ register }) => carriedBytes(transaction, register, map!));
    const value = valueIn(field, parts, transaction.op);
    if (value === undefined || value === UNTOUCHED) return [];
    const text = typeof value === 'symbol' ? 'invalid' : `${show(value)}${field.unit ? ` ${field.unit}` : ''}`;
    return [printable(`${field.name}: ${text}`)];
  });
  return entries.length > 0 ? `  { ${entries.join(', ')} }` : '';
}

/** The latest traffic, one transaction a line, decoded into field names. */
export function formatTraffic({ transactions, maps }: Traffic): string {
  if (transactions.length === 0) return 'Traffic: none';
  const skipped = Math.max(0, transactions.length - SHOWN);
  const lines = transactions.slice(skipped).map((transaction, i) => {
    const number = String(skipped + i + 1).padStart(3);
    return `${number}  ${formatTransaction(transaction)}${decodedFields(transaction, maps.get(transaction.address))}`;
  });
  return [skipped > 0 ? `Traffic (the last ${SHOWN}):` : 'Traffic:', ...lines].join('\n');
}
