/** What the decorators record on a class, before any of it is checked. `build-layout.ts` reads it on first use. */
import 'reflect-metadata';
import type { BlockCodec, Codec } from '../codecs/codec';
import { DefinitionError } from '../errors';
import type { ChipOptions } from './chip-options';
import type { RegisterRef } from './register-handle';

// Node 20 lacks Symbol.metadata, and without it tsc gives standard decorators no link to their class.
// esbuild and SWC fall back to this same symbol.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Some bits of one register. */
export type BitRange = readonly [register: RegisterRef, lsb: number, msb: number];

/** A scale that follows another field: `table` has the scale for each of that field's values. */
export interface ScaleBy {
  /** The name of a `@Bit`, `@Bits` or `@Split` with a fixed scale, that can be read without an effect. */
  readonly by: string;
  /**
   * Keyed by that field's values, not its raw codes. A value without an entry is a `ValueError` when it occurs, and a
   * key that the field cannot hold is a `DefinitionError`.
   */
  readonly table: Readonly<Record<string, number>>;
}

/** Every option that a field decorator may be given. Which ones go together is checked with the field. */
export interface AnyFieldOptions {
  readonly description?: string;
  readonly unit?: string;
  readonly invert?: boolean;
  readonly signed?: boolean;
  readonly bigint?: boolean;
  readonly scale?: number | ScaleBy;
  readonly offset?: number;
  readonly values?: object;
  readonly codec?: Codec<unknown>;
  readonly min?: number | bigint;
  readonly max?: number | bigint;
  readonly order?: 'low-first';
}

/** What a field decorator said, unchecked. */
export type Shape = { readonly options: AnyFieldOptions } & (
  | { readonly kind: 'bit' | 'bits' | 'split'; readonly ranges: readonly BitRange[] }
  | {
      readonly kind: 'block';
      readonly register: RegisterRef;
      readonly length?: number;
      readonly codec?: BlockCodec<unknown>;
    }
  | { readonly kind: 'fifo'; readonly register: RegisterRef }
);

/** What `@Command` said, unchecked. */
export interface CommandShape {
  readonly kind: 'command';
  readonly code: RegisterRef | readonly number[];
  readonly options: {
    readonly description?: string;
    readonly delayMs?: number;
    readonly dummyBytes?: number;
    readonly generalCall?: boolean;
    readonly args?: BlockCodec<unknown>;
    readonly reply?: BlockCodec<unknown>;
  };
}

/** What `@Memory` said, unchecked. */
export interface MemoryShape {
  readonly kind: 'memory';
  readonly size: number;
  readonly options: object;
}

/** Each {@link Effect}. */
export const EFFECTS = ['writeOneToClear', 'writeZeroToClear', 'selfClearing', 'clearOnRead'] as const;

/** Each {@link Modifier}. */
export const MODIFIERS = [
  'readOnly',
  'writeOnly',
  'overlay',
  'resetsChip',
  'readHasEffect',
  'notKept',
  ...EFFECTS,
] as const;

/** What reading or writing a field does besides moving its value. */
export type Effect = (typeof EFFECTS)[number];

/** The decorators without arguments. */
export type Modifier = (typeof MODIFIERS)[number];

/** Everything that the decorators on one property said, unchecked. */
export interface PropertyDeclaration {
  readonly name: string;
  readonly shapes: (Shape | CommandShape | MemoryShape)[];
  readonly modifiers: Set<Modifier>;
  readonly repeats: { readonly count: number; readonly stride: number | { readonly bits: number } }[];
  readonly conditions: {
    readonly kind: 'valid' | 'writable' | 'frozen';
    readonly field: string;
    readonly value: unknown;
  }[];
  /** `false` for an `accessor`; a plain field may turn into an own property of the instance. */
  plain: boolean;
}

/** What one class says itself, without its ancestors. */
interface ClassDeclaration {
  readonly properties: Map<string, PropertyDeclaration>;
  readonly chips: ChipOptions[];
  sealed: boolean;
}

/** A class, as far as this layer cares. */
export type AnyClass = abstract new (...args: never) => object;

const KEY = Symbol('chipreg.declaration');

/** The declaration held by a class, or by the metadata object that standard decorators get in its place. */
function declarationOf(holder: object): ClassDeclaration {
  let declaration = Reflect.getOwnMetadata(KEY, holder) as ClassDeclaration | undefined;
  if (!declaration) {
    declaration = { properties: new Map(), chips: [], sealed: false };
    Reflect.defineMetadata(KEY, declaration, holder);
  }
  return declaration;
}

/** The declaration to add to. Once a class is in use, a later decorator would be ignored, so it is refused. */
export function openDeclarationOf(holder: object, context: { device?: string; field?: string }): ClassDeclaration {
  const declaration = declarationOf(holder);
  if (!declaration.sealed) return declaration;
  throw new DefinitionError('The class is already in use. Apply every decorator before the first instance.', context);
}

/** The declarations of a class and each ancestor, base first. Reading them seals them. */
export function lineageOf(driver: AnyClass): { owner: AnyClass; declarations: ClassDeclaration[] }[] {
  const lineage = [];
  for (let owner = driver; owner !== Function.prototype; owner = Object.getPrototypeOf(owner) as AnyClass) {
    const metadata = Object.hasOwn(owner, Symbol.metadata) ? owner[Symbol.metadata] : undefined;
    const declarations = (metadata ? [metadata, owner] : [owner]).map(declarationOf);
    for (const declaration of declarations) declaration.sealed = true;
    lineage.unshift({ owner, declarations });
  }
  return lineage;
}
