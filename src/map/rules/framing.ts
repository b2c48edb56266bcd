import { headerOf, type WireKind } from '../../bus/protocol/frames';
import { DefinitionError } from '../../errors';
import { contextOf } from '../field-values';
import type { Layout } from '../layout';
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

/** Rule: every command can be sent. */
export function checkCommands(layout: Layout, wire?: WireKind): void {
  for (const command of layout.commands.values()) {
    const { name, address, protocol } = command;
    const isEmpty = (kind: WireKind): boolean => headerOf(kind, protocol.framing, 'write').length === 0;
    const problem = (wire ? [wire] : wiresOf(protocol.framing)).some(isEmpty)
      ? 'Without a pointer or a header it would send nothing. Give its bytes: @Command([0x01]).'
      : (unreachable(layout.chip, { op: 'write', protocol, address, length: 0, advances: false }, wire) ??
        pageProblem(layout, command, 'write', wire));
    if (problem) throw new DefinitionError(problem, { device: layout.name, field: name, register: address });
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
  checked.set(layout, wires.add(wire));
}
