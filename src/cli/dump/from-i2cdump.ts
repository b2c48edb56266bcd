/** `dump --from`: finds each register's bytes in what `i2cdump` printed. */
import { headerOf } from '../../bus/protocol/frames';
import { withHeader } from '../../bus/protocol/header';
import { dumpMap } from '../../device/dump-device';
import { ChipError, type Framing, type RegisterDump, type RegisterInfo, type RegisterMap } from '../../index';
import { placesReached } from '../../map/addressing';
import { attempt } from '../../util/attempt';
import { UsageError } from '../../util/usage-error';
import type { I2cdump } from '../../captures/i2cdump';

function cellAt({ cells }: I2cdump, address: number): number {
  const cell = cells.get(address);
  if (typeof cell === 'number') return cell;
  throw new ChipError(cell === null ? 'i2cdump could not read it (XX).' : 'It is not in the dump.');
}

/** Why i2cdump cannot have read a register, if it cannot. It only sends one byte, and then reads a byte or a word. */
function obstacleOf(framing: Framing, isCounted = false): string | undefined {
  const { length, sharedBits, widths, isPointer } = headerOf('i2c', framing, 'read');
  if (length !== 1 || sharedBits || widths.n > 0 || widths.d > 0) {
    return isPointer ? 'sends a one-byte pointer' : 'sends a one-byte pointer in place of the header';
  }
  if (framing.readDelayMs) return 'reads without a delay';
  // A chip sends its PEC after the data, and only to a controller that reads on.
  if (framing.checksum && framing.checksum.kind !== 'smbusPec') return 'reads without the checksum';
  return isCounted ? 'reads without regard to a count' : undefined;
}

/** The byte that selects an address, and so its place in the dump. */
function pointerTo(framing: Framing, address: number, page = 0): number {
  return withHeader(headerOf('i2c', framing, 'read'), { a: address, d: 0, p: page, n: 0 }, 0, new Uint8Array(0))[0]!;
}

/** A register's bytes in wire order. i2cdump prints a word as SMBus defines it: the first byte on the wire is the low one. */
function bytesOf(map: RegisterMap, dump: I2cdump, register: RegisterInfo): Uint8Array {
  const { page, width, framing = map.framing, isCounted } = register;
  const obstacle = obstacleOf(framing, isCounted);
  if (obstacle) throw new ChipError(`i2cdump ${obstacle}, which this register does not take. Read it live.`);
  // A header without address bits selects a whole register.
  const isWhole = headerOf('i2c', framing, 'read').widths.a === 0;
  const places = placesReached(isWhole ? { addressing: 'register' } : map.chip, register.address, width);
  const bytes = Uint8Array.from(
    places,
    ({ address, offset }) => (cellAt(dump, pointerTo(framing, address, page)) >> (8 * offset)) & 0xff,
  );
  if (places.every(({ offset }) => offset < (dump.mode === 'word' ? 2 : 1))) return bytes;
  const remedy = width === 2 ? 'Dump in word mode (i2cdump ... w), or' : 'Read it live, or';
  throw new ChipError(
    `A ${dump.mode} dump lacks some of its ${width} bytes. ${remedy} declare addressing 'byte' if that is so.`,
  );
}

/** Decodes a saved dump. Registers whose read has an effect are in it already, so they are decoded too. */
export function decodeI2cdump(map: RegisterMap, dump: I2cdump): RegisterDump[] {
  const obstacle = obstacleOf(map.framing);
  if (obstacle && map.registers.every(({ framing = map.framing }) => obstacleOf(framing))) {
    throw new UsageError(`i2cdump ${obstacle}, which ${map.name} does not take. Dump the chip live.`);
  }
  function checkPage(page: number): void {
    const selector = map.pageSelect!;
    const selected = attempt(() => selector.decode([bytesOf(map, dump, selector.parts[0]!.register)]) as number);
    if (selected === undefined) throw new ChipError('The dump does not show which page was selected.');
    if (selected !== page) throw new ChipError(`The dump is of page ${selected}.`);
  }
  return dumpMap(map, (register) => {
    if (register.hazard && register.hazard !== 'clear-on-read') return { skipped: register.hazard };
    const isPageInHeader = headerOf('i2c', register.framing ?? map.framing, 'read').widths.p > 0;
    if (register.page !== undefined && !isPageInHeader) checkPage(register.page);
    return { bytes: bytesOf(map, dump, register) };
  });
}
