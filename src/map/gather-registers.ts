/** Which parts of fields are one register, and what their handles and the base class say of it together. */
import { DefinitionError } from '../errors';
import { isRecord } from '../util/checks';
import { count, hex, show } from '../util/format';
import { groupBy } from '../util/group-by';
import type { ChipSettings } from './chip-options';
import type { DraftElement, DraftPart } from './drafts';
import { placeOf, type Register } from './layout';
import { mergeOptions, spaceOf, statesHeader } from './protocol-options';
import type { RegisterOptions } from './register-handle';

/** A part, and the field that has it. */
interface OwnedPart {
  readonly element: DraftElement;
  readonly part: DraftPart;
  /** How far its bits move up, in a register that was widened to carry a checksum. */
  readonly shift?: number;
}

type Drafted = 'kind' | 'space' | 'page' | 'address' | 'width' | 'byteOrder' | 'directions' | 'stated' | 'field';

/** A register before it has a protocol and cells. */
export interface DraftRegister extends Pick<Register, Drafted> {
  readonly members: readonly OwnedPart[];
  /** The same register in the base class. */
  readonly inherited: DraftRegister | undefined;
}

/**
 * Parts with the same key are one register, unless their headers differ. A block is a register of its own, even at the
 * address of some bits.
 */
function keyOf({ part: { kind, handle, msb } }: OwnedPart): string {
  return `${kind} ${placeOf(handle.page, handle.address)} ${kind === 'block' ? msb : ''}`;
}

/** Text that is the same for equal options, whatever the order of their keys. */
function textOf(option: unknown): string {
  if (!isRecord(option)) return String(option);
  const entries = Object.entries(option).map(([key, value]) => `${key} ${textOf(value)}`);
  return JSON.stringify(entries.sort());
}

/** What the handles of a register state together. Two agree if it makes no difference which overrides the other. */
function statedBy([first, ...others]: readonly OwnedPart[], device: string): RegisterOptions {
  return others.reduce((known: RegisterOptions, { element, part: { handle } }) => {
    const [kept, overridden] = [mergeOptions<RegisterOptions>(handle, known), mergeOptions(known, handle)];
    for (const option of Object.keys(handle) as (keyof RegisterOptions)[]) {
      if (option === 'name' || option === 'description' || textOf(kept[option]) === textOf(overridden[option]))
        continue;
      const message = `Its ${option} is ${show(handle[option])} here and ${show(known[option])} elsewhere. Share one register() handle.`;
      throw new DefinitionError(message, { device, field: element.name, register: handle.address });
    }
    return kept;
  }, first!.part.handle);
}

/**
 * Parts at one address are one register, unless their headers differ. A part that states no header takes that of the
 * others, except that a single overlay cannot give one element of a list another header than the rest.
 */
function splitByHeader(members: OwnedPart[], chip: ChipSettings): OwnedPart[][] {
  const headed = members.filter(({ part }) => statesHeader(part.handle));
  if (headed.length === 0 || members.length === 1) return [members];
  const handles = [...new Set(headed.map(({ part }) => part.handle))];
  const shared = spaceOf(...handles, chip);
  const agree = shared === spaceOf(...handles.toReversed(), chip);
  const isOnlyOverlaid = headed.every(({ element }) => element.traits.overlay && !element.isSpread);
  const hasOwn = ({ part, element }: OwnedPart): boolean =>
    statesHeader(part.handle) ? !agree : element.isSpread && !element.traits.overlay && (isOnlyOverlaid || !agree);
  if (!agree && !members.every(hasOwn)) return [members];
  return [...groupBy(members, (member) => (hasOwn(member) ? spaceOf(member.part.handle, chip) : shared)).values()];
}

function draftRegister(
  members: readonly OwnedPart[],
  own: RegisterOptions,
  inherited: DraftRegister | undefined,
  chip: ChipSettings,
  device: string,
): DraftRegister {
  const { element, part } = members.reduce((top, other) => (other.part.msb > top.part.msb ? other : top));
  // `cache` is not inherited. A subclass that declares the register's fields again may know that the chip changes them,
  // so a field must still ask for it.
  const stated = inherited ? mergeOptions<RegisterOptions>({ ...inherited.stated, cache: undefined }, own) : own;
  const { kind, handle, msb } = part;
  const field = element.name;
  const refuse = (message: string): never => {
    throw new DefinitionError(message, { device, field, register: handle.address });
  };
  const needed = (msb >> 3) + 1;
  const width = kind === 'bits' ? (stated.width ?? chip.registerWidth ?? needed) : needed;
  const bytes = count(width, 'byte');
  if (width < needed)
    refuse(`Bit ${msb} is outside a register of ${bytes}. Check the bits, or give it width ${needed}.`);
  if (kind === 'block' && (stated.width ?? width) !== width) {
    refuse(`The block has ${bytes} but its register ${stated.width}. Make them agree.`);
  }
  for (const option of ['reset', 'example'] as const) {
    const value = stated[option];
    if (value === undefined || BigInt(value) >> BigInt(width * 8) === 0n) continue;
    refuse(`The ${option} value ${hex(value)} does not fit in ${bytes}. Give the register's width.`);
  }
  if (kind === 'fifo' && stated.cache) refuse('A FIFO cannot be cached. Remove `cache`.');
  const directions = (['read', 'write'] as const).filter((op) =>
    members.some(({ element }) => element.traits.access !== (op === 'read' ? 'write-only' : 'read-only')),
  );
  const [space, byteOrder] = [spaceOf(stated, chip), stated.byteOrder ?? chip.byteOrder];
  const { address, page } = handle;
  return { kind, space, page, address, width, byteOrder, directions, stated, field, members, inherited };
}

/** Gathers the parts of all fields into registers. `base` has those of the base class. */
export function gatherRegisters(
  elements: readonly DraftElement[],
  base: readonly DraftRegister[],
  chip: ChipSettings,
  device: string,
): DraftRegister[] {
  const members = elements.flatMap((element) => element.parts.map((part): OwnedPart => ({ element, part })));
  const inherited = groupBy(base, ({ members }) => keyOf(members[0]!));
  return [...groupBy(members, keyOf)].flatMap(([key, here]) =>
    splitByHeader(here, chip).map((group, _, groups) => {
      const own = statedBy(group, device);
      const earlier = inherited.get(key) ?? [];
      const isAlone = groups.length === 1 && earlier.length === 1;
      const same = earlier.find(({ stated }) => isAlone || spaceOf(stated, chip) === spaceOf(own, chip));
      return draftRegister(group, own, same, chip, device);
    }),
  );
}
