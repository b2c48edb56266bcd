import { CellTable, piecesOf } from './cells';
import { mergeChipOptions, type ChipOptions, type ChipSettings } from './chip-options';
import { lineageOf, type AnyClass, type PropertyDeclaration } from './declarations';
import { draftProperty, elementsOf, type Draft, type DraftPart } from './drafts';
import { placeOf, type Field, type FieldTraits, type Layout, type Part, type Register, type Target } from './layout';
import { gatherRegisters, registerKey, type DraftRegister } from './gather-registers';
import { checkAddresses } from './rules/addresses';
import { checkBlockWidths } from './rules/block-widths';
import { resolveCondition } from './rules/conditions';
import { checkInheritedWidths } from './rules/inherited-widths';
import { checkOverlaps } from './rules/overlaps';
import { checkPages } from './rules/pages';
import { checkMapBytes, checkSize } from './rules/size';

/** What a class and its ancestors declare, merged. */
interface Merged {
  readonly chip: ChipSettings;
  readonly drafts: readonly Draft[];
  readonly pageSelect: Draft | undefined;
  readonly registers: ReadonlyMap<string, DraftRegister>;
}

function draftPageSelect({ register, lsb, msb }: NonNullable<ChipOptions['pageSelect']>, device: string): Draft {
  const declaration: PropertyDeclaration = {
    name: 'pageSelect',
    shapes: [{ kind: 'bits', ranges: [[register, lsb, msb]], options: {} }],
    modifiers: new Set(),
    repeats: [],
    conditions: [],
    plain: false,
  };
  return draftProperty(declaration, device);
}

function mergeLineage(target: AnyClass, device: string): Merged {
  const layers: ChipOptions[] = [];
  const byName = new Map<string, Draft>();
  let merged: Merged | undefined;
  for (const { declarations } of lineageOf(target)) {
    if (merged && declarations.every(({ chips, properties }) => chips.length + properties.size === 0)) continue;
    for (const { chips, properties } of declarations) {
      layers.push(...chips);
      for (const [name, property] of properties) byName.set(name, draftProperty(property, device));
    }
    const { settings: chip, pageSelect: selection } = mergeChipOptions(layers, device);
    const pageSelect = selection && draftPageSelect(selection, device);
    const drafts = [...byName.values()];
    checkSize(drafts, device);
    const registers = gatherRegisters(
      (pageSelect ? [...drafts, pageSelect] : drafts).flatMap(elementsOf),
      chip,
      device,
    );
    if (merged) checkInheritedWidths(merged.registers, registers, device);
    merged = { chip, drafts, pageSelect, registers };
  }
  return merged!;
}

function buildFields(draft: Draft, registers: ReadonlyMap<string, Register>): Field[] {
  const toPart = (part: DraftPart): Part => {
    const { lsb, msb } = part;
    const register = registers.get(registerKey(part))!;
    // A block's bytes stay in wire order; its codec applies the byte order.
    const pieces = piecesOf(register.kind === 'bits' ? register : { ...register, byteOrder: 'big' }, lsb, msb);
    return { register, lsb, msb, pieces };
  };
  let traits: FieldTraits | undefined;
  return elementsOf(draft).map(({ name, parts: drafted }) => {
    const parts = drafted.map(toPart);
    traits ??= { ...draft.traits, conversion: draft.convert(parts[0]!.register) };
    return { name, traits, parts, pieces: parts.flatMap((part) => part.pieces), conditions: [] };
  });
}

/** Checks what a class and its ancestors declare, and turns it into a register map. */
export function buildLayout(target: AnyClass): Layout {
  const device = target.name || 'Device';
  const { chip, drafts, pageSelect, registers: drafted } = mergeLineage(target, device);
  checkMapBytes(
    [...drafted.values()].reduce((bytes, { width }) => bytes + width, 0),
    device,
  );
  checkAddresses(drafted.values(), chip, device);
  checkBlockWidths([...drafted.values()], chip, device);

  const table = new CellTable(chip, device);
  const placed = new Map(Array.from(drafted, ([key, register]) => [key, table.place(register)]));
  const registers = [...placed.values()].sort((a, b) => placeOf(a.page, a.address) - placeOf(b.page, b.address));

  const targets = new Map<string, Target>();
  const fields = drafts.flatMap((draft) => {
    const elements = buildFields(draft, placed);
    const name = draft.traits.property;
    for (const field of elements) targets.set(field.name, { name: field.name, fields: [field], isList: false });
    if (draft.repeat) targets.set(name, { name, fields: elements, isList: true });
    return elements;
  });
  for (const { name, conditions } of drafts.map((draft) => draft.declaration)) {
    const resolved = conditions.map((condition) => resolveCondition(condition, targets, { device, field: name }));
    for (const field of targets.get(name)!.fields) field.conditions.push(...resolved);
  }
  table.settle(registers, fields);

  const { cells, places } = table;
  const selector = pageSelect && buildFields(pageSelect, placed)[0];
  const layout: Layout = { name: device, chip, registers, fields, targets, pageSelect: selector, cells, places };
  checkPages(layout);
  checkOverlaps(layout);
  return layout;
}
