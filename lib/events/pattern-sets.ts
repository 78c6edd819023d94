import { matchesType } from './type-pattern.ts';

/** Whether every type that `pattern` matches is matched by one of `patterns`. */
export function covers(patterns: readonly string[], pattern: string): boolean {
  // No type holds a `*`, so a pattern read as a type matches just those patterns that are at least as wide.
  return matchesType(patterns, pattern);
}

/** Patterns for the types that both sides match. Two prefixes are either nested or apart, so this is exact. */
export function intersect(patterns: readonly string[], pattern: string): string[] {
  return covers(patterns, pattern) ? [pattern] : patterns.filter((other) => covers([pattern], other));
}
