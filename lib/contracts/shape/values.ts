import type { Place } from '../source/place.ts';
import { TYPES } from './keywords.ts';
import { allows, formatsOf, numberForm, stringForm } from './scalars.ts';
import { type Form, NEVER, type Scalar } from './shape.ts';
import type { Term } from './terms.ts';

export function scalarForm(type: string, terms: readonly Term[]): Form {
  if (type === 'null') return { kind: 'values', values: [null] };
  if (type === 'boolean') return { kind: 'values', values: [true, false] };
  return type === 'string' ? stringForm(terms) : numberForm(terms, type);
}

/** Those of the listed values that the other terms allow. */
export function valuesForm(
  listed: Scalar[],
  types: readonly string[] | undefined,
  terms: readonly Term[],
  place: Place,
): Form {
  const forms = (types ?? TYPES)
    .filter((type) => type !== 'array' && type !== 'object')
    .map((type) => scalarForm(type, terms));
  const values = listed.filter((value) => forms.some((form) => allows(form, value, place)));
  if (values.length > 0) return { kind: 'values', values, formats: formatsOf(terms) };
  // An empty result is to be expected where schemas are combined, and a mistake within one.
  const isAlone = terms.every((term) => term.place.id === place.id && term.id.includes(place.id));
  return isAlone
    ? place.fail('none of the listed values fits the rest of this schema. In YAML, put quotes around text.')
    : NEVER;
}
