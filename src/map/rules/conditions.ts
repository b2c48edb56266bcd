import { scaledConversion, type Conversion } from '../../codecs/conversions';
import { DefinitionError } from '../../errors';
import { attempt } from '../../util/attempt';
import { messageOf, printable, show } from '../../util/format';
import type { ScaleBy } from '../declarations';
import type { Condition, Field, ScaleTable, Target } from '../layout';

type Refuse = (reason: string) => never;

/** Rule: guards and scales name a plain, readable field, and values that it can hold. */
export class FieldReferences {
  /** Equal conditions are one object, so that having checked one is having checked the other. */
  private readonly conditions = new Map<Field, Map<unknown, Condition>>();

  constructor(
    private readonly targets: ReadonlyMap<string, Target>,
    private readonly device: string,
  ) {}

  /** Resolves a guard of the property `dependant`. */
  condition(decorator: string, declared: { field: string; value: unknown }, dependant: string): Condition {
    const [field, refuse] = this.find(decorator, declared.field, dependant);
    const { conversion } = field.traits;
    let value: unknown;
    try {
      value = conversion.decode(conversion.encode(declared.value));
    } catch (error) {
      refuse(`but ${messageOf(error)}`);
    }
    const known = this.conditions.get(field) ?? new Map<unknown, Condition>();
    if (!known.has(value)) this.conditions.set(field, known.set(value, { field, value }));
    return known.get(value)!;
  }

  /** Resolves the scale of a field that follows another. */
  scale({ by, table }: ScaleBy, { traits, bitCount }: Field): ScaleTable {
    const [field, refuse] = this.find('scale.by', by, traits.property);
    const conversions = new Map<string, Conversion>();
    for (const [key, scale] of Object.entries(table)) {
      if (!canHold(field, key)) refuse(`which is never ${show(key)}. Key the table by its values, not its raw bits.`);
      conversions.set(key, scaledConversion(bitCount, { ...traits.options, scale }));
    }
    return { field, conversions };
  }

  private find(user: string, name: string, dependant: string): [Field, Refuse] {
    const refuse: Refuse = (reason) => {
      const context = { device: this.device, field: dependant };
      throw new DefinitionError(`${user} names ${printable(String(name))}, ${reason}`, context);
    };
    const target = this.targets.get(name);
    const field = target?.fields[0];
    if (!field || target.isList || field.traits.property === dependant) {
      refuse('which is no other field of this class.');
    }
    const { access, effects, kind, options } = field.traits;
    const hasEffect =
      effects.includes('clearOnRead') ||
      field.parts.some(({ register }) => register.readHasEffect && !register.protocol.framing.readDelayMs);
    if (access === 'write-only' || hasEffect || kind === 'block' || kind === 'fifo') {
      refuse('which is no plain readable value. Name a @Bit, @Bits or @Split field that is safe to read.');
    }
    if (typeof options.scale === 'object') refuse('whose own scale follows a field. Name one with a fixed scale.');
    return [field, refuse];
  }
}

/** Whether a key of a scale's table is the text of some value that the field can hold. */
function canHold({ traits: { conversion } }: Field, key: string): boolean {
  const values = [key, Number(key), key === 'true', /^-?\d+$/.test(key) && BigInt(key)];
  return values.some((value) => attempt(() => String(conversion.decode(conversion.encode(value)))) === key);
}
