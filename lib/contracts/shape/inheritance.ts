import type { Place } from '../source/place.ts';
import type { References } from '../source/references.ts';
import { RULE_KEYWORDS } from './keywords.ts';

/** The schema that a `$ref` leads to, or that stands beside a `schemaFormat`. */
function innerOf(place: Place, references: References): Place | undefined {
  if (place.at('schemaFormat').exists && place.at('schema').exists) return place.at('schema');
  return place.at('$ref').exists ? references.target(place.at('$ref')) : undefined;
}

/** The id of the schema that a place stands for, past all that only point to it. */
export function identityOf(schema: Place, references: References): string {
  const chain = new Map([[schema.id, schema]]);
  for (const place of chain.values()) {
    const inner = [...RULE_KEYWORDS, 'allOf'].some((keyword) => place.at(keyword).exists)
      ? undefined
      : innerOf(place, references);
    if (!inner) return place.id;
    chain.set(inner.id, inner);
  }
  return schema.id;
}

/** The ids of a schema and of all that it extends through `$ref` and `allOf`. */
export function lineageOf(schema: Place, references: References): Set<string> {
  const found = new Map([[schema.id, schema]]);
  for (const place of found.values()) {
    for (const parent of [innerOf(place, references) ?? [], place.at('allOf').items()].flat())
      found.set(parent.id, parent);
  }
  return new Set(found.keys());
}

/** Whether a schema that a parent lists under `oneOf` or `anyOf` extends that parent in turn, as Springwolf writes it. */
export function isChildOf(parent: Place, listed: Place, references: References): boolean {
  return identityOf(listed, references) !== parent.id && lineageOf(listed, references).has(parent.id);
}

/** The declared schemas that a `discriminator` on the parent can name, for a value that already matches `known`. */
export function subtypesOf(parent: Place, known: readonly Place[], references: References): Place[] {
  const heirs = references.root
    .at('components')
    .at('schemas')
    .members()
    .map((place) => ({ place, lineage: lineageOf(place, references) }))
    .filter(({ place, lineage }) => lineage.has(parent.id) && identityOf(place, references) !== parent.id);
  const own = heirs.filter(({ place }) =>
    known.some(({ id }) => `${id}/`.startsWith(`${identityOf(place, references)}/`)),
  );
  return heirs
    .filter((heir) => !own.includes(heir) && own.every(({ place }) => heir.lineage.has(identityOf(place, references))))
    .map(({ place }) => place);
}
