/**
 * Turns what a class's decorators said into its layout. The steps are:
 *
 * 1. Draft each property alone (`drafts.ts`), and expand its repeats.
 * 2. Gather the drafts' parts into registers (`gather-registers.ts`), and give each a protocol (`share-protocols.ts`).
 * 3. Give each register its cells (`cells.ts`), and build the fields on them.
 * 4. Work out how each cell's bits behave (`cell-behaviour.ts`).
 * 5. Build the commands and memories, and check the whole against `rules`.
 */
import { DefinitionError } from '../errors';
import { located } from '../util/checks';
import { settleCells } from './cell-behaviour';
import { CellTable, piecesOf } from './cells';
import { mergeChipOptions, type ChipOptions, type ChipSettings } from './chip-options';
import { buildCommand, isCommand } from './commands';
import { lineageOf, type AnyClass, type PropertyDeclaration } from './declarations';
import { draftProperty, elementsOf, type Draft, type DraftElement, type DraftPart } from './drafts';
import {
  placeOf,
  type Condition,
  type Field,
  type FieldTraits,
  type Layout,
  type Part,
  type Register,
  type Target,
} from './layout';
import { gatherRegisters, type DraftRegister } from './gather-registers';
import { buildMemory, isMemory } from './memories';
import { ProtocolTable } from './protocols';
import { checkAddresses } from './rules/addresses';
import { FieldReferences } from './rules/conditions';
import {
  checkCommands,
  checkFramingBits,
  checkRepeatedAddresses,
  checkPositionsAreSent,
  checkWriteAddresses,
} from './rules/framing';
import { checkInheritedRegisters, inheritPlaces } from './rules/inheritance';
import { checkOverlaps } from './rules/overlaps';
import { checkPages } from './rules/pages';
import { checkMapBytes, checkSize } from './rules/size';
import { checkViews } from './rules/views';
import { checkWidths } from './rules/widths';
import { shareProtocols } from './share-protocols';

/** What a class and its ancestors declare, merged. */
interface Merged {
  readonly chip: ChipSettings;
  readonly drafts: readonly Draft[];
  /** Commands and memories, which have no place in the map. */
  readonly placeless: readonly PropertyDeclaration[];
  readonly pageSelect: Draft | undefined;
  readonly elements: ReadonlyMap<Draft, readonly DraftElement[]>;
  readonly registers: readonly DraftRegister[];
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

/**
 * Merges the classes base first. Each class's registers are gathered in turn, so that a subclass can be checked against
 * its base.
 */
function mergeLineage(driver: AnyClass, device: string): Merged {
  const layers: ChipOptions[] = [];
  const byName = new Map<string, Draft>();
  const placeless = new Map<string, PropertyDeclaration>();
  let merged: Merged | undefined;
  for (const { declarations } of lineageOf(driver)) {
    if (merged && declarations.every(({ chips, properties }) => chips.length + properties.size === 0)) continue;
    for (const { chips, properties } of declarations) {
      layers.push(...chips);
      for (const [name, property] of properties) {
        const hasNoPlace = isCommand(property) || isMemory(property);
        (hasNoPlace ? byName : placeless).delete(name);
        if (hasNoPlace) placeless.set(name, property);
        else byName.set(name, inheritPlaces(draftProperty(property, device), byName.get(name)));
      }
    }
    const { settings: chip, pageSelect: selection } = mergeChipOptions(layers, device);
    const pageSelect = selection && draftPageSelect(selection, device);
    const drafts = [...byName.values()];
    checkSize(drafts, device);
    const elements = new Map(
      (pageSelect ? [...drafts, pageSelect] : drafts).map((draft) => [draft, elementsOf(draft)]),
    );
    const registers = gatherRegisters([...elements.values()].flat(), merged?.registers ?? [], chip, device);
    checkInheritedRegisters(registers, device);
    merged = { chip, drafts, placeless: [...placeless.values()], pageSelect, elements, registers };
  }
  return merged!;
}

/** The register that holds a part, and how far the part's bits move up in it. */
type Homes = ReadonlyMap<DraftPart, { readonly register: Register; readonly shift: number }>;

function buildFields(draft: Draft, elements: readonly DraftElement[], homes: Homes): Field[] {
  const toPart = (part: DraftPart): Part => {
    const { register, shift } = homes.get(part)!;
    const [lsb, msb] = [part.lsb + shift, part.msb + shift];
    // A block's bytes stay in wire order; its codec applies the byte order.
    const pieces = piecesOf(register.kind === 'bits' ? register : { ...register, byteOrder: 'big' }, lsb, msb);
    const { ownedBits } = draft;
    const ownedPieces = ownedBits ? pieces.map((piece, i) => ({ ...piece, mask: ownedBits[i]! })) : pieces;
    return { register, lsb, msb, pieces, ownedPieces };
  };
  let traits: FieldTraits | undefined;
  return elements.map(({ name, parts: drafted }) => {
    const parts = drafted.map(toPart);
    traits ??= { ...draft.traits, conversion: draft.convert(parts[0]!.register) };
    const pieces = parts.flatMap((part) => part.pieces);
    const ownedPieces = draft.ownedBits ? parts[0]!.ownedPieces : pieces;
    const bitCount = parts.reduce((sum, { lsb, msb }) => sum + msb - lsb + 1, 0);
    return {
      name,
      traits,
      parts,
      pieces,
      ownedPieces,
      bitCount,
      validWhen: [],
      writableWhen: [],
      scaledBy: undefined,
      frozenBy: undefined,
    };
  });
}

/** Gives each field its guards and its scale, which name other fields and so come last. */
function linkFields(drafts: readonly Draft[], targets: ReadonlyMap<string, Target>, device: string): void {
  const references = new FieldReferences(targets, device);
  for (const { declaration, traits } of drafts) {
    const { name, conditions } = declaration;
    const { scale } = traits.options;
    if (conditions.length === 0 && typeof scale !== 'object') continue;
    const resolve = (kind: string, decorator: string): Condition[] =>
      conditions.filter((entry) => entry.kind === kind).map((entry) => references.condition(decorator, entry, name));
    const { fields } = targets.get(name)!;
    const [frozenBy, ...more] = resolve('frozen', '@FrozenBy');
    const { access, effects } = frozenBy?.field.traits ?? {};
    if (frozenBy && (more.length > 0 || access !== 'read-write' || effects!.length > 0)) {
      throw new DefinitionError('@FrozenBy sets a field and restores it. Name one that is plainly writable.', {
        device,
        field: name,
      });
    }
    const links = {
      frozenBy,
      validWhen: resolve('valid', '@ValidWhen'),
      writableWhen: resolve('writable', '@WritableWhen'),
      scaledBy: typeof scale === 'object' ? references.scale(scale, fields[0]!) : undefined,
    };
    for (const field of fields) Object.assign(field, links);
  }
}

/** Checks what a class and its ancestors declare, and turns it into a register map. */
export function buildLayout(driver: AnyClass): Layout {
  const device = driver.name || 'Device';
  const { chip, drafts, placeless, pageSelect, elements, registers: drafted } = mergeLineage(driver, device);
  checkMapBytes(
    drafted.reduce((bytes, { width }) => bytes + width, 0),
    device,
  );
  const protocolTable = located({ device }, () => new ProtocolTable(chip));
  const settled = shareProtocols(drafted, chip, protocolTable, device);
  const registers = settled.map(({ register }) => register);
  checkAddresses(registers, chip, device);
  checkWidths(drafted, chip, device);

  const table = new CellTable(chip, device);
  for (const register of registers) table.place(register);
  const homes: Homes = new Map(
    settled.flatMap(({ members, register }) => members.map(({ part, shift = 0 }) => [part, { register, shift }])),
  );
  registers.sort((a, b) => placeOf(a.page, a.address) - placeOf(b.page, b.address));

  const targets = new Map<string, Target>();
  const fields = drafts.flatMap((draft) => {
    const built = buildFields(draft, elements.get(draft)!, homes);
    const name = draft.traits.property;
    for (const field of built) targets.set(field.name, { name: field.name, fields: [field], isList: false });
    if (draft.repeat) targets.set(name, { name, fields: built, isList: true });
    return built;
  });
  linkFields(drafts, targets, device);
  table.applyResets(registers);
  settleCells(table.cells, registers, fields);

  const selector = pageSelect && buildFields(pageSelect, elements.get(pageSelect)!, homes)[0];
  const buildAll = <T>(declared: PropertyDeclaration[], build: (one: PropertyDeclaration) => T): Map<string, T> =>
    new Map(declared.map((one) => [one.name, located({ device, field: one.name }, () => build(one))]));
  const commands = buildAll(placeless.filter(isCommand), (one) => buildCommand(one, chip, protocolTable, device));
  const memories = buildAll(placeless.filter(isMemory), (one) =>
    buildMemory(one, { chip, protocolTable, commands, targets }),
  );
  const users = [...registers, ...commands.values(), ...memories.values()];
  const protocols = [...new Set([protocolTable.usual, ...users.map(({ protocol }) => protocol)])];
  const layout: Layout = {
    name: device,
    chip,
    registers,
    fields,
    targets,
    commands,
    memories,
    limitOf: ({ limit }) => limit,
    protocols,
    protocolTable,
    pageSelect: selector,
    cells: table.cells,
    spaces: table.spaces,
  };
  checkPages(layout);
  checkOverlaps(layout);
  checkViews(layout, settled);
  checkFramingBits(layout);
  checkPositionsAreSent(layout);
  checkRepeatedAddresses(layout);
  checkCommands(layout);
  checkWriteAddresses(layout);
  return layout;
}
