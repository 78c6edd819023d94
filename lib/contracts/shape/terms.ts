import { MAX_SCHEMA_DEPTH } from '../limits.ts';
import type { FactReader, Facts } from '../source/facts.ts';
import { type Place, quote } from '../source/place.ts';
import { ENDLESS, type References, TOO_LONG } from '../source/references.ts';
import { identityOf, isChildOf, lineageOf } from './inheritance.ts';
import { NOTE_KEYWORDS, RULE_KEYWORDS, TYPES, UNDERSTOOD_KEYWORDS } from './keywords.ts';

/** One thing that a schema demands. A value matches a list of terms when it matches them all. */
export type Term = { readonly id: string; readonly place: Place } & (
  | { readonly kind: 'rules' | 'notes' }
  | { readonly kind: 'facts'; readonly facts: Facts }
  | { readonly kind: 'types'; readonly types: readonly string[] }
  | {
      readonly kind: 'choice';
      readonly branches: () => readonly (readonly Term[])[];
      readonly isExclusive: boolean;
      /** The ids of the branches that extend the schema which lists them. */
      readonly children: readonly string[];
      /** It stands for `nullable`, and its first branch holds the schema's other terms. */
      readonly isForNull?: boolean;
    }
);

/** Flattens `$ref` and `allOf`, so that nothing after this has to know of them. */
export class TermReader {
  readonly #references: References;
  readonly #facts: FactReader;
  readonly #known = new Map<string, Term[]>();
  readonly #open = new Set<string>();

  constructor(references: References, facts: FactReader) {
    this.#references = references;
    this.#facts = facts;
  }

  read(places: readonly Place[]): Term[] {
    return distinct(places.filter((place) => place.exists).flatMap((place) => this.#readOnce(place)));
  }

  #readOnce(place: Place): Term[] {
    const known = this.#known.get(place.id);
    if (known) return known;
    if (this.#open.has(place.id)) place.fail(ENDLESS);
    try {
      if (this.#open.add(place.id).size > MAX_SCHEMA_DEPTH) place.fail(TOO_LONG);
      const terms = this.#flatten(place);
      this.#known.set(place.id, terms);
      return terms;
    } finally {
      this.#open.delete(place.id);
    }
  }

  #flatten(place: Place): Term[] {
    const term = <Kind extends string>(kind: Kind) => ({ kind, id: `${kind} ${place.id}`, place });
    const has = (keyword: string): boolean => place.at(keyword).exists;
    if (place.value === true) return [];
    if (place.value === false || (place.at('not').isMap && place.at('not').members().length === 0)) {
      return [{ ...term('types'), types: [] }];
    }
    if (!place.isMap) place.fail(`expected a schema, such as { type: string }, and found ${quote(place.value)}.`);
    if (has('schemaFormat') && has('schema')) {
      if (/avro/.test(place.at('schemaFormat').text() ?? '')) place.fail('Avro cannot be a part of a JSON Schema.');
      return this.read([place.at('schema')]);
    }

    const terms: Term[] = [];
    if (has('type')) terms.push({ ...term('types'), types: typesAt(place.at('type')) });
    if (RULE_KEYWORDS.some(has)) terms.push(term('rules'));
    if (has('$ref')) terms.push(...this.read([this.#references.target(place.at('$ref'))]));
    terms.push(...this.read(place.at('allOf').items()));
    for (const list of ['anyOf', 'oneOf'].filter(has)) terms.push(this.#choice(place, place.at(list)));
    const facts = this.#facts.read([place], UNDERSTOOD_KEYWORDS);
    const remarks = [
      ...(NOTE_KEYWORDS.some(has) ? [term('notes')] : []),
      ...(facts.size > 0 ? [{ ...term('facts'), facts }] : []),
    ];
    const own = this.#inheritedBy(place, terms);
    if (!place.at('nullable').flag()) return [...remarks, ...own];
    // OpenAPI's way to allow null, which many AsyncAPI documents borrow.
    const branches: Term[][] = [own, [typesTerm(['null'], place)]];
    return [
      ...remarks,
      { ...term('choice'), branches: () => branches, isExclusive: false, children: [], isForNull: true },
    ];
  }

  #choice(place: Place, list: Place): Term {
    const listed = list.items();
    if (listed.length === 0) list.fail('list at least one schema.');
    const children = listed.filter((branch) => isChildOf(place, branch, this.#references));
    // A child can be read only once its parent has been. Any other way back to the parent is a loop, which this finds.
    this.read(listed.filter((branch) => !children.includes(branch)));
    return {
      kind: 'choice',
      id: list.id,
      place,
      branches: () => listed.map((branch) => this.read([branch])),
      isExclusive: list.key === 'oneOf',
      children: children.map((child) => identityOf(child, this.#references)),
    };
  }

  /** A child inherits all of its parent but the choice among the children, which it has made. */
  #inheritedBy(place: Place, terms: readonly Term[]): Term[] {
    return terms.flatMap((term): Term[] => {
      if (term.kind !== 'choice') return [term];
      if (term.children.length > 0) {
        const lineage = lineageOf(place, this.#references);
        return term.children.some((id) => lineage.has(id)) ? [] : [term];
      }
      if (!term.isForNull) return [term];
      const [inner = [], ...rest] = term.branches();
      const kept = this.#inheritedBy(place, inner);
      const isSame = kept.length === inner.length && kept.every((one, index) => one === inner[index]);
      return isSame ? [term] : [{ ...term, id: `${term.id} ${place.id}`, branches: () => [kept, ...rest] }];
    });
  }
}

export function typesTerm(types: readonly string[], place: Place): Term {
  return { kind: 'types', id: types.join(), place, types };
}

export function distinct(terms: readonly Term[]): Term[] {
  return [...new Map(terms.map((term) => [term.id, term])).values()];
}

/** Each use of a keyword among the terms. */
export function usesOf(terms: readonly Term[], keyword: string): Place[] {
  return schemasWith(terms, keyword).map((schema) => schema.at(keyword));
}

/** The schemas among the terms that have a keyword, or all that have any rule. */
export function schemasWith(terms: readonly Term[], keyword?: string): Place[] {
  return terms.flatMap(({ kind, place }) => (kind === 'rules' && (!keyword || place.at(keyword).exists) ? place : []));
}

function typesAt(place: Place): string[] {
  return (Array.isArray(place.value) ? place.items() : [place]).map((item) => {
    // YAML reads an unquoted null as no text at all.
    const type = item.text() ?? 'null';
    if (TYPES.includes(type)) return type;
    const hint = ['record', 'enum', 'fixed', 'map'].includes(type) ? ' For Avro, give the payload a schemaFormat.' : '';
    return item.fail(`${quote(type)} is not a JSON Schema type. Use one of ${TYPES.join(', ')}.${hint}`);
  });
}
