import { bitsUnderHeader, headerOf, POINTER_ADVICE, type WireKind } from '../../bus/protocol/frames';
import { withHeader } from '../../bus/protocol/header';
import { DefinitionError } from '../../errors';
import { count, hex } from '../../util/format';
import { addressesTaken, bytesPerAddress } from '../addressing';
import type { ChipSettings } from '../chip-options';
import type { Register } from '../layout';
import { wiresOf, type Protocol } from '../protocols';

/** Some bytes to move in one direction. */
export interface Reach {
  readonly op: 'read' | 'write';
  readonly protocol: Protocol;
  readonly address: number;
  /** How far from `address` a write is sent. */
  readonly writeShift?: number;
  readonly length: number;
  /** `false` for a FIFO. */
  readonly advances: boolean;
}

/** Why the addresses from a reach's own to `last` cannot be sent, with the fix; `undefined` if they can. */
export function addressProblem(
  wire: WireKind,
  { op, protocol: { framing }, address }: Pick<Reach, 'op' | 'protocol' | 'address'>,
  last: number,
): string | undefined {
  const header = headerOf(wire, framing, op);
  const bits = header.widths.a;
  if (header.isPointer && last >= 2 ** bits) {
    return bits === 0
      ? "A chip without a register pointer has only register 0. Use address 0 and addressing 'register'."
      : `The address ${hex(last)} does not fit a pointer of ${count(bits / 8, 'byte')}. ${POINTER_ADVICE}`;
  }
  if (bits > 0 && last >= 2 ** bits) {
    const needed = last.toString(2).length;
    return `The address ${hex(last)} needs ${needed} bits, and its ${wire} ${op} header has ${count(bits, 'bit')} of a. Give the datasheet's number without the header's bits, or add more of a.`;
  }
  const { burstFlag } = framing[wire];
  if (!burstFlag || bits === 0) return undefined;
  const firstByte = (a: number): number => withHeader(header, { a, d: 0, p: 0, n: 0 }, 0, new Uint8Array(0))[0]!;
  if (((firstByte(address) | firstByte(last)) & ~firstByte(0) & burstFlag) === 0) return undefined;
  const flag = header.isPointer ? burstFlag * 2 ** (bits - 8) : burstFlag;
  return `The address holds the burst flag ${hex(flag)}. Give the datasheet's number; the bus adds the flag.`;
}

function lengthProblem(chip: ChipSettings, { op, protocol, address, length, advances }: Reach): string | undefined {
  const { granule, limit, standsAlone } = protocol;
  if (length % granule !== 0) {
    return `It moves in words, checksum groups or records of ${granule} bytes, and has ${length}. Give a multiple.`;
  }
  if (!advances) return undefined;
  const unit = bytesPerAddress(chip);
  if (length > limit && (unit === undefined || standsAlone)) {
    const what = limit < (chip.maxTransfer ?? Infinity) ? `the ${limit} that its header can count` : 'maxTransfer';
    if (protocol.isCounted) return `Its count and ${length - 1} bytes exceed ${what}. Lower the maximum of counted().`;
    const why = unit
      ? 'its checksum or header is for the whole of it'
      : "its one address names all of it. Use addressing 'byte' only if the datasheet gives each byte an address: on a chip that takes commands, the rest would be asked for with a made-up command. For a command's reply, declare a @Command with reply";
    return `Its ${length} bytes exceed ${what}, and ${why}.`;
  }
  const room = op === 'write' && chip.writePage && (chip.writePage - (address % chip.writePage)) * unit!;
  if (!room || length <= room || (!standsAlone && room % granule === 0 && (chip.writePage * unit!) % granule === 0))
    return undefined;
  return 'It crosses a multiple of writePage, where its checksum or header does not let it be cut. Move it.';
}

/** Why some bytes cannot be moved, with the fix; `undefined` if they can. Without a wire, on those it is meant for. */
export function unreachable(chip: ChipSettings, given: Reach, wire?: WireKind): string | undefined {
  const reach = given.op === 'write' ? { ...given, address: given.address + (given.writeShift ?? 0) } : given;
  const { address, length, advances, protocol } = reach;
  if (address < 0) return `The address ${address} is negative. Check the stride.`;
  const last = advances ? address + addressesTaken(chip, length) - 1 : address;
  for (const kind of wire ? [wire] : wiresOf(protocol.framing)) {
    const problem = addressProblem(kind, reach, last);
    if (problem) return problem;
  }
  return lengthProblem(chip, reach);
}

/** The bits of a register's first byte that its header or its parity takes. */
export function bitsTakenByFraming({ framing }: Protocol, op: 'read' | 'write', wire?: WireKind): number {
  const parity = framing.checksum?.kind === 'evenParity' ? 0x80 : 0;
  return (wire ? [wire] : wiresOf(framing)).reduce((bits, kind) => bits | bitsUnderHeader(kind, framing, op), parity);
}

/** Rule: every register can be reached through its pointer or header, in transfers that the chip takes. */
export function checkAddresses(
  registers: Iterable<Register>,
  chip: ChipSettings,
  device: string,
  wire?: WireKind,
): void {
  for (const { kind, address, writeShift, width, protocol, directions, field } of registers) {
    for (const op of directions) {
      const length = kind === 'fifo' ? protocol.granule : width;
      const reason = unreachable(chip, { op, protocol, address, writeShift, length, advances: kind !== 'fifo' }, wire);
      if (reason) throw new DefinitionError(reason, { device, field, register: address < 0 ? undefined : address });
    }
  }
}
