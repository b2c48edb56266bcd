import { headerOf, type WireKind } from '../../bus/protocol/frames';
import { DefinitionError } from '../../errors';
import { located } from '../../util/checks';
import { hex } from '../../util/format';
import { groupBy } from '../../util/group-by';
import { addressesTaken } from '../addressing';
import { contextOf } from '../field-values';
import { placeOf, type Layout, type Register } from '../layout';
import { checkReach } from '../memories';
import { wiresOf } from '../protocols';
import { bitsTakenByFraming, checkAddresses, unreachable } from './addresses';
import { checkPages, pageProblem } from './pages';

/** Rule: no field lies under its register's header, or on its parity bit. */
export function checkFramingBits({ fields, name: device }: Layout): void {
  for (const field of fields) {
    for (const { register, ownedPieces } of field.parts) {
      const { protocol, cells, byteOrder, width } = register;
      if (!protocol.standsAlone) continue;
      const context = { ...contextOf(field, { device }), register: register.address };
      const { access } = field.traits;
      const taken =
        (access === 'write-only' ? 0 : bitsTakenByFraming(protocol, 'read')) |
        (access === 'read-only' ? 0 : bitsTakenByFraming(protocol, 'write'));
      if (taken !== 0 && byteOrder === 'little' && width > 1) {
        throw new DefinitionError(
          "A header or a parity bit takes its top bits, which go first. Give it byteOrder 'big'.",
          context,
        );
      }
      if (!ownedPieces.some(({ index, mask, shift }) => index === cells[0]!.index && (mask << shift) & taken)) continue;
      const lowest = (width - 1) * 8 + Math.log2(taken & -taken);
      const message = `The header or the parity takes bits ${lowest} to ${width * 8 - 1} of its register. Move the field, or give the register its full width.`;
      throw new DefinitionError(message, context);
    }
  }
}

/** Rule: where an address is a position, the wire tells registers apart. Otherwise each would get the first one's bytes. */
export function checkPositionsAreSent({ registers, chip, name: device }: Layout): void {
  if (chip.addressing === 'register') return;
  const alone = registers.filter(({ kind, protocol }) => kind !== 'fifo' && protocol.standsAlone);
  for (const [{ framing }, sharing] of groupBy(alone, ({ protocol }) => protocol)) {
    for (const op of ['read', 'write'] as const) {
      const wire = wiresOf(framing).find((kind) => headerOf(kind, framing, op).widths.a === 0);
      const [first, ...rest] = sharing.filter(({ directions }) => directions.includes(op));
      const other = rest.find(({ page, address }) => page === first!.page && address !== first!.address);
      if (!wire || !other) continue;
      const message = `Its ${wire} ${op} header has no a, so the chip cannot tell it from ${first!.field}. Add a to the header, or make them one wide register.`;
      throw new DefinitionError(message, { device, field: other.field, register: other.address });
    }
  }
}

/** Rule: the elements of a repeated field differ on the wire. */
export function checkRepeatedAddresses({ targets, name: device }: Layout): void {
  for (const {
    name,
    fields: [first, second],
  } of targets.values()) {
    const register = second?.parts[0]!.register;
    if (!register || register === first!.parts[0]!.register) continue;
    const {
      protocol: { framing },
      directions,
    } = register;
    if (wiresOf(framing).every((wire) => directions.every((op) => headerOf(wire, framing, op).widths.a > 0))) continue;
    const message =
      'Its header carries no address, so all its elements would be one. Put a in the header, or use @Block.';
    throw new DefinitionError(message, { device, field: name, register: register.address });
  }
}

/** Rule: every command can be sent. */
export function checkCommands(layout: Layout, wire?: WireKind): void {
  for (const command of layout.commands.values()) {
    const { name, address, protocol, reply } = command;
    const op = reply ? 'read' : 'write';
    const isEmpty = (kind: WireKind): boolean => headerOf(kind, protocol.framing, op).length === 0;
    const problem = (wire ? [wire] : wiresOf(protocol.framing)).some(isEmpty)
      ? 'Without a pointer or a header it would send nothing. Give its bytes: @Command([0x01]).'
      : (unreachable(layout.chip, { op, protocol, address, length: 0, advances: false }, wire) ??
        pageProblem(layout, command, op, wire));
    if (problem) throw new DefinitionError(problem, { device: layout.name, field: name, register: address });
  }
}

/**
 * Rule: SPI's read flag changes no command, which the chip would then take for another; none is a general call; and none
 * takes the answer to the frame before it for its reply.
 */
function checkCommandsOnSpi({ commands, name: device }: Layout): void {
  for (const { name, address, protocol, reply } of commands.values()) {
    const { framing } = protocol;
    const context = { device, field: name, register: address };
    if (framing.generalCall) throw new DefinitionError('SPI has no general call. Use an I2C bus.', context);
    if (reply && framing.spi.pipelined && !framing.packet) {
      const message =
        'A command is sent once, so a pipelined reply would be that of the frame before. Declare it as a register, or, if it answers within the frame, give it a register() with spi: { pipelined: false }.';
      throw new DefinitionError(message, context);
    }
    const { isPointer, length } = headerOf('spi', framing, reply ? 'read' : 'write');
    const first = address >> (8 * (length - 1));
    const changed = isPointer ? (reply ? ~first : first) & framing.spi.readFlag & ~framing.spi.writeFlag : 0;
    if (changed === 0) continue;
    const message = `On SPI a ${reply ? 'read sets' : 'write clears'} the read flag ${hex(changed)}, so another command would be sent. Give its bytes: @Command([${hex(address)}]).`;
    throw new DefinitionError(message, context);
  }
}

/** Rule: no other register's write lands on a cached one, whose cache would not follow it. */
export function checkWriteAddresses({ registers, chip, name: device }: Layout): void {
  if (registers.every(({ writeShift }) => writeShift === 0)) return;
  const writers = new Map<number, Register[]>();
  for (const register of registers) {
    const { kind, page, address, writeShift, width, directions, protocol, cache, field } = register;
    if (!directions.includes('write')) continue;
    const first = address + writeShift;
    for (let at = first; at < first + (kind === 'fifo' ? 1 : addressesTaken(chip, width)); at++) {
      const earlier = writers.get(placeOf(page, at)) ?? [];
      const rival = earlier.find(
        (other) => other.writeShift !== writeShift && other.protocol === protocol && (cache || other.cache),
      );
      if (rival) {
        const message = `It is written at ${hex(at)}, and so is ${rival.field}, which a cache cannot follow. Check writeAddress, or remove \`cache\`.`;
        throw new DefinitionError(message, { device, field, register: address });
      }
      writers.set(placeOf(page, at), [...earlier, register]);
    }
  }
}

/** Rule: no FIFO is read by a pipelined frame, since sending it twice takes two entries and returns one. */
function checkFifosOnSpi({ registers, name: device }: Layout): void {
  for (const { kind, protocol, directions, field, address } of registers) {
    if (kind !== 'fifo' || !protocol.framing.spi.pipelined || !directions.includes('read')) continue;
    const message =
      'A pipelined read sends its frame twice, so every second entry would be lost. Mark the FIFO @WriteOnly, or, if it answers within the frame, give its register spi: { pipelined: false }.';
    throw new DefinitionError(message, { device, field, register: address });
  }
}

/** Rule: no bit of a memory's offsets lies under SPI's read or write flag, where two offsets would be one byte. */
function checkMemoriesOnSpi({ memories, name: device }: Layout): void {
  for (const { name, size, protocol } of memories.values()) {
    const { framing } = protocol;
    const flags = framing.spi.readFlag | framing.spi.writeFlag;
    const pointer = [headerOf('spi', framing, 'read'), headerOf('spi', framing, 'write')].find((one) => one.isPointer);
    if (!pointer || !flags || size <= (flags & -flags) * 256 ** (pointer.length - 1)) continue;
    const message = `On SPI the flags ${hex(flags)} would replace bits of its offsets. Give it an spi header, or a smaller size.`;
    throw new DefinitionError(message, { device, field: name });
  }
}

const checked = new WeakMap<Layout, Set<WireKind>>();

/** Rule: a class works on the kind of wire that an instance is given, which may not be one that it has a header for. */
export function checkOnWire(layout: Layout, wire: WireKind): void {
  const wires = checked.get(layout) ?? new Set();
  if (wires.has(wire)) return;
  if (layout.protocols.some(({ framing }) => !wiresOf(framing).includes(wire))) {
    checkAddresses(layout.registers, layout.chip, layout.name, wire);
    checkPages(layout, wire);
    checkCommands(layout, wire);
  }
  for (const memory of layout.memories.values())
    located({ device: layout.name, field: memory.name }, () => checkReach(memory, wire));
  if (wire === 'spi') {
    checkCommandsOnSpi(layout);
    checkFifosOnSpi(layout);
    checkMemoriesOnSpi(layout);
  }
  checked.set(layout, wires.add(wire));
}
