import type { Framing } from '../bus/bus';
import { CHECKSUM, type Checksum } from '../bus/protocol/checksums';
import { HEADER, parseHeader, patternFor, textOfPattern, type HeaderOption } from '../bus/protocol/header';
import { nameOfPacket, PACKET, type Packet } from '../bus/protocol/packets';
import { DefinitionError, type ErrorContext } from '../errors';
import { checkOptions, definedEntries, expects, isRecord, located, type Expectation } from '../util/checks';

/** A wait in milliseconds: for both directions, or for each. */
export type Delay = number | { readonly read?: number; readonly write?: number };

/**
 * How bytes go on the wire. `@Chip` takes these, and `register()` and `@Memory` override each that they set. Only
 * registers with the same protocol share a transfer.
 */
export interface ProtocolOptions {
  /**
   * Framing on I2C: `repeatedStart`, `burstFlag` and `header`, as {@link Framing} describes them. It does not count on
   * SPI.
   */
  readonly i2c?: Partial<Framing['i2c']>;
  /** Framing on SPI: the flags, `dummyBytes`, `header` and the timing of a reply, as {@link Framing} describes them. */
  readonly spi?: Partial<Framing['spi']>;
  /**
   * {@link crc8}, {@link smbusPec} or {@link evenParity}; `false` for none, on a register of a chip that has one.
   * Writes carry it, and reads check it. Widths count the data alone.
   */
  readonly checksum?: Checksum | false;
  /** Two functions that frame each transfer, in place of a header and a checksum; `false` for none. */
  readonly packet?: Packet | false;
  /**
   * The time that the chip needs, as one number or as `{ read, write }`. A read is the pointer, a stop, the wait, and
   * the data. A write waits afterwards. Default 0.
   *
   * A property blocks the thread for the wait. The async methods, commands and `waitFor` sleep, and mocks and scripts
   * skip it. Other accesses to that chip wait too, and during a read so does any switch before it. Other chips can use
   * the bus.
   *
   * A dump skips a register that has a read delay of its own, since reading it starts a measurement.
   */
  readonly delayMs?: Delay;
}

/** The longest wait that a declaration may ask for. */
export const WAIT_MS = expects.upTo(600_000);

const BYTE = expects.integer(0, 0xff);

/** What each of {@link ProtocolOptions} takes. {@link checkProtocolOptions} looks inside them. */
export const PROTOCOL_OPTIONS: Record<keyof ProtocolOptions, Expectation> = {
  i2c: expects.record,
  spi: expects.record,
  checksum: CHECKSUM,
  packet: PACKET,
  delayMs: { text: `${WAIT_MS.text}, or { read, write }`, test: (value) => WAIT_MS.test(value) || isRecord(value) },
};

const I2C: Record<keyof Framing['i2c'], Expectation> = {
  repeatedStart: expects.boolean,
  burstFlag: BYTE,
  header: HEADER,
};
const SPI: Record<keyof Framing['spi'], Expectation> = {
  readFlag: BYTE,
  writeFlag: BYTE,
  burstFlag: BYTE,
  dummyBytes: BYTE,
  header: HEADER,
  pipelined: expects.boolean,
  replyAt: BYTE,
  readDelayUs: expects.integer(0, 0xffff),
  separateData: expects.boolean,
  selectEach: expects.integer(1, 0xffff),
};

/** Checks what lies inside some options. */
export function checkProtocolOptions(options: ProtocolOptions, context: ErrorContext): void {
  const { i2c, spi, delayMs, checksum, packet } = options;
  if (packet && (checksum || (i2c?.header ?? spi?.header) !== undefined))
    throw new DefinitionError(
      'A packet takes the place of a header and a checksum. Make them in its request.',
      context,
    );
  if (i2c) checkOptions('i2c', i2c, I2C, context);
  if (spi) checkOptions('spi', spi, SPI, context);
  if (isRecord(delayMs)) checkOptions('delayMs', delayMs, { read: WAIT_MS, write: WAIT_MS }, context);
  for (const header of [i2c?.header, spi?.header]) {
    for (const pattern of [patternFor(header, 'read'), patternFor(header, 'write')]) {
      if (pattern !== undefined) located(context, () => parseHeader(pattern));
    }
  }
}

/** The wait for one direction, if one is stated. */
export function delayFor(delay: Delay | undefined, op: 'read' | 'write'): number | undefined {
  return typeof delay === 'object' ? delay[op] : delay;
}

/** An option that is one for both directions, or one for each, as a frozen copy. */
function byDirection<T>(valueFor: (op: 'read' | 'write') => T | undefined): T | { read?: T; write?: T } | undefined {
  const [read, write] = [valueFor('read'), valueFor('write')];
  const copy = (value: T | undefined): T | undefined =>
    typeof value === 'object' ? (Object.freeze(Array.from(value as number[])) as T) : value;
  return read === write ? copy(read) : Object.freeze(definedEntries({ read: copy(read), write: copy(write) }));
}

/** Framing on one wire, with each option that `own` sets in place of the inherited one. */
function mergeFraming<T extends { readonly header?: HeaderOption }>(inherited: T, own: Partial<T>): T {
  const header = byDirection((op) => patternFor(own.header, op) ?? patternFor(inherited.header, op));
  return Object.freeze({ ...inherited, ...definedEntries(own), ...(header !== undefined && { header }) });
}

/** The only merging of options, a chip's or a register's: each key that `own` sets, at any depth, overrides. */
export function mergeOptions<T extends ProtocolOptions>(inherited: T, own: Partial<T>): T {
  const nested = {
    i2c: own.i2c && mergeFraming(inherited.i2c ?? {}, own.i2c),
    spi: own.spi && mergeFraming(inherited.spi ?? {}, own.spi),
    delayMs: byDirection((op) => delayFor(own.delayMs, op) ?? delayFor(inherited.delayMs, op)),
  };
  // A packet and a header take each other's place.
  const keepsPacket = !!inherited.packet && own.packet === undefined;
  const endsPacket = keepsPacket && statesHeader(own);
  if (keepsPacket && !endsPacket && own.checksum)
    throw new DefinitionError('A packet takes the place of a checksum. Make it in the packet, or set packet: false.');
  return { ...inherited, ...definedEntries(own), ...definedEntries(nested), ...(endsPacket && { packet: false }) };
}

/** Whether some options say anything of the protocol. */
export function statesProtocol({ i2c, spi, checksum, delayMs, packet }: ProtocolOptions): boolean {
  return (i2c ?? spi ?? checksum ?? delayMs ?? packet) !== undefined;
}

/** Whether some options have a header, for either wire, or say whether a packet takes its place. */
export function statesHeader({ i2c, spi, packet }: ProtocolOptions): boolean {
  return (i2c?.header ?? spi?.header ?? packet) !== undefined;
}

/**
 * Names the address space that some options reach, where the first to state a header counts. Each set of headers, and each
 * packet, has its own, and two share no bytes.
 */
export function spaceOf(...layers: readonly ProtocolOptions[]): string {
  const headed = layers.filter(statesHeader);
  if (headed[0]?.packet) return nameOfPacket(headed[0].packet);
  const nameOf = (wire: 'i2c' | 'spi', op: 'read' | 'write'): string => {
    const pattern = headed.map((layer) => patternFor(layer[wire]?.header, op)).find((one) => one !== undefined);
    return pattern === undefined ? 'pointer' : textOfPattern(pattern).replace(/\s/g, '');
  };
  return `${nameOf('i2c', 'read')} ${nameOf('i2c', 'write')} ${nameOf('spi', 'read')} ${nameOf('spi', 'write')}`;
}
