import type { Place } from '../source/place.ts';

export const NAMED_TYPES = ['record', 'error', 'enum', 'fixed'];

interface Definition {
  readonly name: string;
  readonly place: Place;
  /** The namespace around it. */
  readonly outer: string;
}

const definitionsByFile = new WeakMap<Place, Definition[]>();

/** The full name of a record, an enum or a fixed, and the namespace of what it holds. */
export function avroNameOf(place: Place, outer: string): { name: string; namespace: string } {
  const written = place.at('name').text() ?? '';
  const space = place.at('namespace').text() ?? outer;
  const name = written.includes('.') || space === '' ? written : `${space}.${written}`;
  return { name, namespace: name.slice(0, Math.max(name.lastIndexOf('.'), 0)) };
}

/** The definition in a file that a name stands for: by its full name, or else the only one with that short name. */
export function findSibling(file: Place, written: string, namespace: string): Definition | undefined {
  const all = definitionsByFile.get(file) ?? definitionsIn(file, '');
  definitionsByFile.set(file, all);
  const withName = (wanted: string): Definition | undefined => all.find(({ name }) => name === wanted);
  const alike = all.filter(({ name }) => name.endsWith(`.${written}`));
  const isOnly = !written.includes('.') && new Set(alike.map(({ name }) => name)).size === 1;
  return withName(`${namespace}.${written}`) ?? withName(written) ?? (isOnly ? alike[0] : undefined);
}

function definitionsIn(place: Place, outer: string): Definition[] {
  if (Array.isArray(place.value)) return place.items().flatMap((item) => definitionsIn(item, outer));
  if (!place.isMap) return [];
  const [type, written, space] = ['type', 'name', 'namespace'].map((key) => place.at(key).value);
  const isNamed =
    NAMED_TYPES.includes(type as string) && typeof written === 'string' && typeof (space ?? '') === 'string';
  // A protocol gives its types a namespace too.
  const own = isNamed ? avroNameOf(place, outer) : { name: '', namespace: typeof space === 'string' ? space : outer };
  const inner = place.members().flatMap((member) => definitionsIn(member, own.namespace));
  return isNamed ? [{ name: own.name, place, outer }, ...inner] : inner;
}
