import type { Facts } from '../source/facts.ts';
import type { Json } from '../source/place.ts';
import { NUMBER_FORMAT } from './formats.ts';
import { KEYWORDS_BY_TYPE, NOTE_KEYWORDS } from './keywords.ts';
import { formatsOf } from './scalars.ts';
import { type Term, usesOf } from './terms.ts';

export function notesOf(terms: readonly Term[]): Record<string, Json> {
  const places = terms.filter(({ kind }) => kind === 'notes').map(({ place }) => place);
  const notes: Record<string, Json> = {};
  for (const keyword of NOTE_KEYWORDS) {
    const note = places.map((place) => place.at(keyword)).find(({ exists }) => exists);
    if (!note || (note.value === null && keyword !== 'default')) continue;
    if (keyword === 'deprecated') notes[keyword] = note.flag();
    else notes[keyword] = (keyword === 'default' || keyword === 'examples' ? note.value : note.text()) as Json;
  }
  return notes;
}

/** Where the terms disagree, the first wins. */
export function factsOf(terms: readonly Term[]): Facts | undefined {
  const all = terms.flatMap((term) => (term.kind === 'facts' ? [term.facts] : []));
  return all.length > 1 ? new Map(all.reverse().flatMap((facts) => [...facts])) : all[0];
}

/** The types that every term allows, or nothing when no term names any. */
export function typesOf(terms: readonly Term[]): string[] | undefined {
  const lists = terms.flatMap((term) => (term.kind === 'types' ? [term.types] : []));
  if (lists.length === 0) return undefined;
  const isAllowed = (type: string): boolean =>
    lists.every((list) => list.includes(type) || (type === 'integer' && list.includes('number')));
  return [...new Set(lists.flat())].filter((type) => isAllowed(type) && !(type === 'integer' && isAllowed('number')));
}

/** The types that the terms' keywords restrict. */
export function restrictedTypes(terms: readonly Term[]): string[] {
  const isUsed = (keyword: string): boolean => usesOf(terms, keyword).length > 0;
  const types = Object.entries(KEYWORDS_BY_TYPE).flatMap(([type, keywords]) => (keywords.some(isUsed) ? type : []));
  return [
    ...new Set([...types, ...formatsOf(terms).map((format) => (NUMBER_FORMAT.test(format) ? 'number' : 'string'))]),
  ];
}
