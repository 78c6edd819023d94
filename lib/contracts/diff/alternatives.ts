import { MAX_ALTERNATIVES } from '../limits.ts';
import type { FormOf, Shape } from '../shape/shape.ts';
import { quote } from '../source/place.ts';

/** One of the shapes that a value may have. It is no union. */
export interface Alternative {
  readonly shape: Shape;
  /** What the value must not match: a `not`, or the other members of a `oneOf`. */
  readonly excluded: readonly Exclusion[];
}

export interface Exclusion {
  readonly shape: Shape;
  readonly keyword: 'not' | 'oneOf';
}

const known = new WeakMap<Shape, Alternative[]>();

/** A shape's alternatives, with nested unions spread out. */
export function alternativesOf(shape: Shape): Alternative[] {
  const { form, rules, place } = shape;
  let found = known.get(shape);
  if (found) return found;
  if (form.kind === 'union') found = spread(form);
  else {
    const excluded = rules.flatMap((rule): Exclusion[] =>
      rule.kind === 'not' ? [{ shape: rule.shape, keyword: 'not' }] : [],
    );
    found = [{ shape, excluded }];
  }
  if (found.length > MAX_ALTERNATIVES) place.fail('these unions are too large to compare. Split them.');
  known.set(shape, found);
  return found;
}

function spread({ members, rivals, toldApartBy }: FormOf<'union'>): Alternative[] {
  // Subtypes overlap by design, so that a `oneOf` of them excludes nothing.
  const all = (toldApartBy === 'inheritance' ? [] : (rivals?.() ?? [])).map(
    (shape): Exclusion => ({ shape, keyword: 'oneOf' }),
  );
  const found = members.flatMap((member, index) => {
    const others = all.filter((_, other) => other !== index);
    return alternativesOf(member).map((one) =>
      others.length > 0 ? { ...one, excluded: [...one.excluded, ...others] } : one,
    );
  });
  return [...new Set(found)];
}

/** Whether two objects are different members of a union, by a field's fixed value. */
export function isTaggedApart({ form: was }: Shape, { form: now }: Shape): boolean {
  if (was.kind !== 'object' || now.kind !== 'object') return false;
  return [...was.fields].some(([name, { shape }]) => {
    const [one, other] = [shape.form, now.fields.get(name)?.shape.form];
    return (
      one.kind === 'values' && other?.kind === 'values' && !other.values.some((value) => one.values.includes(value))
    );
  });
}

export function describeAll(alternatives: readonly Alternative[]): string {
  return [...new Set(alternatives.map(({ shape }) => describe(shape)))].join(' or ') || 'never there';
}

export function describe({ form }: Shape): string {
  if (form.kind === 'values') return form.values.length > 5 ? 'one of a list' : form.values.map(quote).join(' or ');
  if (form.kind === 'number') return form.isInteger ? 'a whole number' : 'a number';
  return {
    any: 'anything',
    union: 'one of several',
    string: 'any text',
    bytes: 'bytes',
    array: 'a list',
    object: 'an object',
  }[form.kind];
}
