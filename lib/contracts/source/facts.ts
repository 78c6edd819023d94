import type { Json, Place } from './place.ts';
import type { References } from './references.ts';

/** The values in a part of a document whose meaning is not modelled, by path. All that can be told is whether they changed. */
export type Facts = ReadonlyMap<string, Json>;

/** Keys that only describe. Springwolf and AsyncAPI's parser write extensions that repeat the rest. */
const PROSE =
  /^(description|summary|title|tags|externalDocs|examples?|deprecated|bindingVersion|\$comment|x-json-schema|x-parser-.*)$/;

export class FactReader {
  readonly #references: References;
  readonly #ignored: readonly string[];

  constructor(references: References, ignored: readonly string[] = []) {
    this.#references = references;
    this.#ignored = ignored;
  }

  /** What the maps hold under other keys than the modelled ones. Where they disagree, the first wins. */
  read(layers: readonly Place[], modelled: readonly string[] = []): Facts {
    return new Map(layers.toReversed().flatMap((layer) => [...this.#flatten(layer, modelled)]));
  }

  #flatten(root: Place, modelled: readonly string[]): Facts {
    const facts = new Map<string, Json>();
    const pathsByTarget = new Map<string, string>();
    const queue = this.#membersOf(root)
      .filter(({ key }) => !modelled.includes(key))
      .map((place) => ({ path: place.key, place }));
    for (const { path, place } of queue) {
      const target = this.#targetOf(place);
      if (target) {
        const first = pathsByTarget.get(target.id);
        const isLeaf = typeof target.value !== 'object';
        if (first === undefined || isLeaf) queue.push({ path, place: target });
        else facts.set(`${path}.$ref`, first);
        pathsByTarget.set(target.id, first ?? path);
      }
      if (Array.isArray(place.value) && place.value.length > 0) {
        for (const item of place.items()) queue.push({ path: `${path}[${item.key}]`, place: item });
      } else if (!place.isMap) facts.set(path, place.value as Json);
      // In a schema, these say something even when they are empty.
      else if (/\/(properties\/[^/]*|not)$/.test(place.pointer) && !facts.has(path)) facts.set(path, 'a schema');
      // A default is data, in which `title` is a field like any other.
      for (const member of place.isMap && /^default\b/.test(path) ? place.members() : this.#membersOf(place)) {
        if (!target || member.key !== '$ref') queue.push({ path: `${path}.${member.key}`, place: member });
      }
    }
    return facts;
  }

  #membersOf(place: Place): Place[] {
    const counts = ({ key }: Place): boolean =>
      place.key === 'properties' || !(PROSE.test(key) || this.#ignored.includes(key));
    return place.isMap
      ? place
          .members()
          .filter(counts)
          .sort((a, b) => (a.key < b.key ? -1 : 1))
      : [];
  }

  /** A `$ref` that cannot be followed counts as its text. */
  #targetOf(place: Place): Place | undefined {
    try {
      return place.at('$ref').exists ? this.#references.target(place.at('$ref')) : undefined;
    } catch {
      return undefined;
    }
  }
}
