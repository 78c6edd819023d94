import type { Place } from '../source/place.ts';
import type { References } from '../source/references.ts';

/** The ids of a schema and of all that it extends through `$ref` and `allOf`. */
export function lineageOf(schema: Place, references: References): Set<string> {
  const found = new Map([[schema.id, schema]]);
  for (const place of found.values()) {
    const target = place.at('$ref').exists ? [references.target(place.at('$ref'))] : [];
    for (const parent of [...target, ...place.at('allOf').items()]) found.set(parent.id, parent);
  }
  return new Set(found.keys());
}

/** Whether a schema that a parent lists under `oneOf` or `anyOf` extends that parent in turn, as Springwolf writes it. */
export function isChildOf(parent: Place, listed: Place, references: References): boolean {
  return references.follow(listed).id !== parent.id && lineageOf(listed, references).has(parent.id);
}

/** The declared schemas that a `discriminator` on the parent can name, for a value that already matches `known`. */
export function subtypesOf(parent: Place, known: readonly Place[], references: References): Place[] {
  const heirs = references.root
    .at('components')
    .at('schemas')
    .members()
    .map((place) => ({ place, lineage: lineageOf(place, references) }))
    .filter(({ place, lineage }) => lineage.has(parent.id) && references.follow(place).id !== parent.id);
  const own = heirs.filter(({ place }) =>
    known.some(({ id }) => `${id}/`.startsWith(`${references.follow(place).id}/`)),
  );
  return heirs
    .filter((heir) => !own.includes(heir) && own.every(({ place }) => heir.lineage.has(references.follow(place).id)))
    .map(({ place }) => place);
}
