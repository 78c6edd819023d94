import type { FactReader } from '../source/facts.ts';
import type { Json, Place } from '../source/place.ts';
import type { ReadShape } from './containers.ts';
import { DYNAMIC_KEYWORDS } from './keywords.ts';
import type { Rule, Scalar } from './shape.ts';
import { schemasWith, type Term, usesOf } from './terms.ts';

/** The rules that hold for a value of any type. */
export function generalRules(terms: readonly Term[], read: ReadShape, facts: FactReader): Rule[] {
  return [
    ...usesOf(terms, 'not').map((place): Rule => ({ kind: 'not', place, shape: read([place]) })),
    ...schemasWith(terms, 'if').map((schema): Rule => {
      const [place, met, unmet] = [schema.at('if'), read([schema.at('then')]), read([schema.at('else')])];
      return { kind: 'if', place, shape: read([place]), met, unmet };
    }),
    ...listsIn(terms).flatMap(({ place, values }): Rule[] =>
      values.every(isScalar) ? [] : [{ kind: 'listed', place, values }],
    ),
    ...DYNAMIC_KEYWORDS.flatMap((keyword) =>
      schemasWith(terms, keyword).map(
        (schema): Rule => ({ kind: 'dynamic', place: schema.at(keyword), facts: facts.read([schema]) }),
      ),
    ),
  ];
}

/** The values that every `enum` and `const` has, if one of them lists only scalars. */
export function listedScalars(terms: readonly Term[]): Scalar[] | undefined {
  const [first, ...others] = listsIn(terms).flatMap(({ values }) => (values.every(isScalar) ? [new Set(values)] : []));
  return first && [...first].filter((value) => others.every((list) => list.has(value)));
}

function listsIn(terms: readonly Term[]): { place: Place; values: Json[] }[] {
  return [...usesOf(terms, 'enum'), ...usesOf(terms, 'const')].map((place) => ({
    place,
    values: (place.key === 'enum' ? place.items() : [place]).map(({ value }) => value as Json),
  }));
}

function isScalar(value: Json): value is Scalar {
  return typeof value !== 'object' || value === null;
}
