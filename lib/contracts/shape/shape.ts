import type { Facts } from '../source/facts.ts';
import type { Json, Place } from '../source/place.ts';

export type Scalar = null | boolean | number | string;

/** What a value must satisfy beside its form. */
export type Rule = { readonly place: Place } & (
  | { readonly kind: 'not'; readonly shape: Shape }
  | { readonly kind: 'if'; readonly shape: Shape; readonly met: Shape; readonly unmet: Shape }
  | { readonly kind: 'contains'; readonly shape: Shape; readonly size: Size }
  /** For the fields that the form does not name: those that match one of the patterns, or else those that match none. */
  | {
      readonly kind: 'fields';
      readonly shape: Shape;
      readonly patterns: readonly RegExp[];
      readonly ifMatching: boolean;
    }
  /** For an object that has the field. */
  | { readonly kind: 'dependency'; readonly shape: Shape; readonly name: string }
  /** An `enum` or a `const` that holds objects or lists. */
  | { readonly kind: 'listed'; readonly values: readonly Json[] }
  /** Code cannot be generated for it, and a diff can tell only whether its schema changed. */
  | { readonly kind: 'dynamic'; readonly facts: Facts }
);

export type RuleOf<Kind extends Rule['kind']> = Extract<Rule, { kind: Kind }>;

export interface Bound {
  readonly value: number;
  readonly isExclusive: boolean;
}

/** How many characters, items or fields there may be. */
export interface Size {
  readonly min: number;
  readonly max: number;
}

export interface Field {
  readonly shape: Shape;
  readonly isRequired: boolean;
  /** Avro only: the sender may leave it out. */
  readonly hasDefault?: boolean;
  readonly description?: string;
}

export type Form =
  | { readonly kind: 'any' }
  | {
      /** With no members, nothing is allowed. */
      readonly kind: 'union';
      readonly members: readonly Shape[];
      /** For a `oneOf`: what each member asks beyond what they all do. A value must match only one of these. */
      readonly rivals?: () => readonly Shape[];
      /** The members may overlap, since a discriminator tells which one is meant, or they are subtypes of what lists them. */
      readonly toldApartBy?: 'discriminator' | 'inheritance';
      /** The schema has no `type`. The first member is what its keywords are about, and the second every other type. */
      readonly isUntyped?: boolean;
      /** Avro only: the keys that tell members apart, when their values cannot. */
      readonly wrapperKeys?: readonly string[];
    }
  | {
      readonly kind: 'values';
      readonly values: readonly Scalar[];
      readonly formats?: readonly string[];
    }
  | {
      readonly kind: 'number';
      readonly isInteger: boolean;
      readonly min?: Bound;
      readonly max?: Bound;
      readonly multiples: readonly number[];
      readonly formats: readonly string[];
    }
  | {
      readonly kind: 'string';
      readonly size: Size;
      readonly patterns: readonly RegExp[];
      readonly formats: readonly string[];
    }
  | { readonly kind: 'bytes' }
  | {
      readonly kind: 'array';
      readonly size: Size;
      readonly leading: readonly Shape[];
      readonly rest: Shape;
      readonly isUnique: boolean;
    }
  | {
      readonly kind: 'object';
      readonly size: Size;
      readonly fields: ReadonlyMap<string, Field>;
      /** Other fields. Absent when the schema does not mention them. */
      readonly rest?: Shape;
      readonly keys?: Shape;
    };

export type FormOf<Kind extends Form['kind']> = Extract<Form, { kind: Kind }>;

/** The values that a JSON Schema or an Avro schema allows, free of `$ref` and `allOf`. Shapes may form cycles. */
export interface Shape {
  form: Form;
  readonly place: Place;
  /** What the document calls it, if it is declared on its own. */
  name?: string;
  /** Keywords that describe and do not restrict, such as `description`. */
  readonly notes: Record<string, Json>;
  /** A union has none: its members hold them. */
  readonly rules: Rule[];
  /** Keywords that may change what a value means, such as `default`, `contentEncoding` and extensions. */
  readonly facts?: Facts;
  /** The schemas that its `discriminator` can name. */
  readonly subtypes?: () => ReadonlyMap<string, Shape>;
  /** Avro only: the type with its full name, size and logical type, on which writer and reader must agree. */
  readonly avroType?: string;
}

export const ANY_SIZE: Size = { min: 0, max: Infinity };

export const NEVER: Form = { kind: 'union', members: [] };
export const ANY_TEXT: Form = { kind: 'string', size: ANY_SIZE, patterns: [], formats: [] };

export function isNever({ form }: Shape): boolean {
  return form.kind === 'union' && form.members.length === 0;
}

/** What the author of a schema with no `type` had in mind. */
export function meantBy(shape: Shape): Shape {
  return shape.form.kind === 'union' && shape.form.isUntyped ? (shape.form.members[0] as Shape) : shape;
}

export function plainShape(form: Form, place: Place): Shape {
  return { form, place, notes: {}, rules: [] };
}

export function operandsOf(rule: Rule): Shape[] {
  if (rule.kind === 'if') return [rule.shape, rule.met, rule.unmet];
  return 'shape' in rule ? [rule.shape] : [];
}

export function childrenOf({ form, rules }: Shape): Shape[] {
  return [...partsOf(form), ...rules.flatMap(operandsOf)];
}

export function partsOf(form: Form): readonly Shape[] {
  if (form.kind === 'union') return form.members;
  if (form.kind === 'array') return [...form.leading, form.rest];
  if (form.kind !== 'object') return [];
  return [...[...form.fields.values()].map(({ shape }) => shape), form.rest ?? [], form.keys ?? []].flat();
}

export function reachableFrom(
  roots: readonly Shape[],
  next: (shape: Shape) => readonly Shape[] = childrenOf,
): Set<Shape> {
  const found = new Set(roots);
  for (const shape of found) for (const child of next(shape)) found.add(child);
  return found;
}
