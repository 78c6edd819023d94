import { isDeepStrictEqual } from 'node:util';
import type { Facts } from '../source/facts.ts';
import { quote } from '../source/place.ts';
import { breaking, type Finding } from './finding.ts';

const NONE: Facts = new Map();
const MAX_SHOWN = 10;

/** What is not understood cannot be shown to be harmless. */
export function compareFacts(before = NONE, after = NONE, mayBeAdded = (_path: string): boolean => false): Finding[] {
  return [...new Set([...before.keys(), ...[...after.keys()].filter((path) => !mayBeAdded(path))])]
    .filter((path) => !isDeepStrictEqual(before.get(path), after.get(path)))
    .slice(0, MAX_SHOWN)
    .map((path) => {
      const extension = /(?:^|\.)(x-[\w-]+)/.exec(path)?.[1];
      const remedy = extension ? `. If it is, add --ignore ${extension}` : '';
      const change = `went from ${quote(before.get(path))} to ${quote(after.get(path))}`;
      return { ...breaking(`${change}, which cannot be shown to be harmless${remedy}`), path };
    });
}

/** In a schema, a path leads through the data, so the keyword goes into the message. */
export function compareSchemaFacts(before = NONE, after = NONE): Finding[] {
  const isDefault = (path: string): boolean => /^default\b/.test(path);
  // Nobody can have relied on a default that was not there.
  const hadDefault = [...before.keys()].some(isDefault);
  return compareFacts(before, after, (path) => !hadDefault && isDefault(path)).map(({ path, message }) =>
    breaking(`its \`${path}\` ${message}`),
  );
}
