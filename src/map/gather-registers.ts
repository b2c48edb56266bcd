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
export interface Member extends DraftElement {
  readonly part: DraftPart;
  /** How far its bits move up, in a register that was widened to carry a checksum. */
  readonly shift?: number;
}

/** A register before it has a protocol and cells. */
export interface DraftRegister extends Omit<Register, 'cells' | 'protocol' | 'writeShift' | 'readHasEffect'> {
  readonly members: readonly Member[];
  /** The same register in the base class. */
  readonly inherited: DraftRegister | undefined;
}

/** A block is a register of its own, even at the address of some bits. */
function keyOf({ part: { kind, handle, msb } }: Member): string {
  return `${kind} ${placeOf(handle.page, handle.address)} ${kind === 'block' ? msb : ''}`;
}

const textOf = (option: unknown): string =>
  isRecord(option)
    ? JSON.stringify(
        Object.entries(option)
          .map(([key, value]) => `${key} ${textOf(value)}`)
          .sort(),
      )
    : String(option);

/** What the handles of a register state together. Two agree if it makes no difference which overrides the other. */
function statedBy([first, ...others]: readonly Member[], device: string): RegisterOptions {
  return others.reduce((known: RegisterOptions, { name: field, part: { handle } }) => {
    const [kept, overridden] = [mergeOptions<RegisterOptions>(handle, known), mergeOptions(known, handle)];
    for (const option of Object.keys(handle) as (keyof RegisterOptions)[]) {
      if (option === 'name' || option === 'description' || textOf(kept[option]) === textOf(overridden[option]))
        continue;
      const message = `Its ${option} is ${show(handle[option])} here and ${show(known[option])} elsewhere. Share one register() handle.`;
      throw new DefinitionError(message, { device, field, register: handle.address });
    }
    return kept;
  }, first!.part.handle);
}

/**
 * Parts at one address are one register, unless their headers differ. A part that states no header takes that of the
 * others, except that a single overlay cannot give one element of a list another header than the rest.
 */
function splitByHeader(members: Member[], chip: ChipSettings): Member[][] {
  const headed = members.filter(({ part }) => statesHeader(part.handle));
  if (headed.length === 0 || members.length === 1) return [members];
  const handles = headed.map(({ part }): RegisterOptions => part.handle);
  const spaceWith = (some: RegisterOptions[]): string => spaceOf(some.reduce(mergeOptions, chip));
  const shared = spaceWith(handles);
  const agree = shared === spaceWith(handles.toReversed());
  const isOnlyOverlaid = headed.every(({ traits, isSpread }) => traits.overlay && !isSpread);
  const hasOwn = (member: Member): boolean =>
    statesHeader(member.part.handle) ? !agree : member.isSpread && !member.traits.overlay && (isOnlyOverlaid || !agree);
  if (!agree && !members.every(hasOwn)) return [members];
  return [...groupBy(members, (member) => (hasOwn(member) ? spaceWith([member.part.handle]) : shared)).values()];
}

function draftRegister(
  members: readonly Member[],
  own: RegisterOptions,
  inherited: DraftRegister | undefined,
  chip: ChipSettings,
  device: string,
): DraftRegister {
  const { name: field, part } = members.reduce((highest, other) =>
    other.part.msb > highest.part.msb ? other : highest,
  );
  // A cache is a promise about what the chip does, which ends with the last field that makes it.
  const stated = inherited ? mergeOptions<RegisterOptions>({ ...inherited.stated, cache: undefined }, own) : own;
  const { kind, handle, msb, record } = part;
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
  const { name, description, reset, cache = false, byteOrder = chip.byteOrder } = stated;
  const directions = (['read', 'write'] as const).filter((op) =>
    members.some(({ traits }) => traits.access !== (op === 'read' ? 'write-only' : 'read-only')),
  );
  const space = spaceOf(statesHeader(stated) ? mergeOptions<RegisterOptions>(chip, stated) : chip);
  const { address, page } = handle;
  return {
    ...{ kind, space, page, address, width, byteOrder, name, description, reset, cache },
    ...{ directions, record, stated, field, members, inherited },
  };
}

/** Gathers the parts of all fields into registers. `base` has those of the base class. */
export function gatherRegisters(
  elements: readonly DraftElement[],
  base: readonly DraftRegister[],
  chip: ChipSettings,
  device: string,
): DraftRegister[] {
  const members = elements.flatMap((element) => element.parts.map((part): Member => ({ ...element, part })));
  const inherited = groupBy(base, ({ members }) => keyOf(members[0]!));
  const spaceWith = (options: RegisterOptions): string => spaceOf(mergeOptions<RegisterOptions>(chip, options));
  return [...groupBy(members, keyOf)].flatMap(([key, here]) =>
    splitByHeader(here, chip).map((group, _, groups) => {
      const own = statedBy(group, device);
      const earlier = inherited.get(key) ?? [];
      const isAlone = groups.length === 1 && earlier.length === 1;
      const same = earlier.find(({ stated }) => isAlone || spaceWith(stated) === spaceWith(own));
      return draftRegister(group, own, same, chip, device);
    }),
  );
}
