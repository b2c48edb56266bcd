import { RUNS_ON } from '../../codecs/codec';
import { DefinitionError } from '../../errors';
import { EFFECTS, type Modifier, type PropertyDeclaration, type Shape } from '../declarations';
import type { FieldTraits } from '../layout';

const CLASHES: readonly (readonly [Modifier, ...Modifier[]])[] = [
  ['readOnly', 'writeOnly', 'writeOneToClear', 'writeZeroToClear', 'selfClearing'],
  ['writeOnly', 'clearOnRead', 'readHasEffect'],
  ['resetsChip', 'readOnly', 'writeOneToClear', 'writeZeroToClear', 'clearOnRead'],
  ['readHasEffect', 'clearOnRead'],
  ['writeOneToClear', 'writeZeroToClear', 'selfClearing'],
  ['selfClearing', 'writeZeroToClear', 'clearOnRead'],
];

const OF_WRITES = { valid: undefined, writable: '@WritableWhen', frozen: '@FrozenBy' };

/** The name of a modifier's decorator. */
export const decoratorOf = (modifier: Modifier): Capitalize<Modifier> =>
  (modifier[0]!.toUpperCase() + modifier.slice(1)) as Capitalize<Modifier>;

/** Rule: a property's modifiers agree with each other and with its kind. Returns what they add up to. */
export function resolveModifiers(
  { modifiers, repeats, conditions }: PropertyDeclaration,
  shape: Shape,
): Pick<
  FieldTraits,
  'access' | 'effects' | 'overlay' | 'resetsChip' | 'readHasEffect' | 'notKept' | 'acknowledgement' | 'limits'
> {
  for (const [modifier, ...others] of CLASHES) {
    const other = modifiers.has(modifier) && others.find((candidate) => modifiers.has(candidate));
    if (other) throw new DefinitionError(`@${decoratorOf(modifier)} contradicts @${decoratorOf(other)}. Remove one.`);
  }
  const effects = EFFECTS.filter((effect) => modifiers.has(effect));
  const acknowledged = effects.find((effect) => effect.startsWith('write'));
  if (acknowledged && shape.kind !== 'bit') {
    throw new DefinitionError(`@${decoratorOf(acknowledged)} goes on @Bit. Declare each flag on its own.`);
  }
  if (effects[0] && shape.options.invert) {
    throw new DefinitionError(`@${decoratorOf(effects[0])} speaks of the raw bit, so it cannot go with \`invert\`.`);
  }
  const [resetsChip, readHasEffect] = [modifiers.has('resetsChip'), modifiers.has('readHasEffect')];
  if (
    shape.kind === 'fifo' &&
    (effects.length + repeats.length + conditions.length > 0 || resetsChip || readHasEffect)
  ) {
    throw new DefinitionError('@Fifo takes only @ReadOnly, @WriteOnly and @Overlay. Remove the other decorators.');
  }
  const lacksEncode = shape.kind === 'block' && shape.codec !== undefined && !shape.codec.encode;
  if (lacksEncode && modifiers.has('writeOnly')) {
    throw new DefinitionError('A @WriteOnly block needs a codec with encode().');
  }
  const readOnly = modifiers.has('readOnly') || lacksEncode || (modifiers.has('clearOnRead') && !acknowledged);
  const access = readOnly ? 'read-only' : modifiers.has('writeOnly') ? 'write-only' : 'read-write';
  const { min, max } = shape.options;
  const limits = (min ?? max) === undefined ? undefined : { min, max };
  const ofWrites =
    (limits && '`min` or `max`') ??
    (resetsChip ? '@ResetsChip' : conditions.map(({ kind }) => OF_WRITES[kind]).find(Boolean));
  if (readOnly && ofWrites) {
    throw new DefinitionError(`${ofWrites} is about writes, and the field is read-only. Remove one.`);
  }
  if (resetsChip && repeats.length > 0) {
    throw new DefinitionError('@ResetsChip resets the whole chip, so it cannot go with @Repeat. Remove one.');
  }
  const acknowledgement = acknowledged && (acknowledged === 'writeOneToClear' ? 1 : 0);
  const notKept = modifiers.has('notKept') || (shape.kind === 'block' && RUNS_ON in Object(shape.codec));
  const overlay = modifiers.has('overlay');
  return { access, effects, overlay, resetsChip, readHasEffect, notKept, acknowledgement, limits };
}
