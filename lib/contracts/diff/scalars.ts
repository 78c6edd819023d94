import { isMultiple, isWithin } from '../shape/scalars.ts';
import type { Bound, FormOf, Size } from '../shape/shape.ts';
import { quote } from '../source/place.ts';
import { breaking, type Finding, harmless } from './finding.ts';

export function compareNumbers(before: FormOf<'number'>, after: FormOf<'number'>): Finding[] {
  const steps = after.isInteger ? [1, ...after.multiples] : after.multiples;
  const isKept = (step: number): boolean => steps.some((now) => isMultiple(now, step));
  if (before.isInteger && !isKept(1)) return [breaking('was a whole number, and can now have a fraction')];
  return [
    ...before.formats
      .filter((format) => !keepsFormat(after, format))
      .map((format) => breaking(`need no longer fit the format ${quote(format)}`)),
    ...compareBounds('minimum', before.min, after.min, -1),
    ...compareBounds('maximum', before.max, after.max, 1),
    ...before.multiples
      .filter((step) => !isKept(step))
      .map((step) => breaking(`need no longer be a multiple of ${step}`)),
  ];
}

function keepsFormat({ formats, min, max }: FormOf<'number'>, format: string): boolean {
  // The bounds hold what int32 says.
  if (format === 'int32' || formats.includes(format)) return true;
  if (format === 'double') return formats.includes('float') || formats.includes('int32');
  return format === 'int64' && [min, max].every((bound) => bound && Math.abs(bound.value) < 2 ** 63);
}

export function compareStrings(before: FormOf<'string'>, after: FormOf<'string'>): Finding[] {
  const [was, now] = [rulesOf(before), rulesOf(after)];
  return [
    ...compareSizes('length', before.size, after.size),
    // Whether one pattern allows less than another is not worked out, so a changed one counts as lost.
    ...was.filter((rule) => !now.includes(rule)).map((rule) => breaking(`need no longer match the ${shorten(rule)}`)),
    ...now.filter((rule) => !was.includes(rule)).map((rule) => harmless(`now matches the ${shorten(rule)}`)),
  ];
}

export function compareSizes(noun: string, before: Size, after: Size): Finding[] {
  const bound = (value: number): Bound | undefined => (value < Infinity ? { value, isExclusive: false } : undefined);
  return [
    ...compareBounds(`minimum ${noun}`, bound(before.min), bound(after.min), -1),
    ...compareBounds(`maximum ${noun}`, bound(before.max), bound(after.max), 1),
  ];
}

function compareBounds(noun: string, before: Bound | undefined, after: Bound | undefined, side: 1 | -1): Finding[] {
  const show = (bound?: Bound): string => (bound ? `${bound.value}${bound.isExclusive ? ' (exclusive)' : ''}` : 'none');
  if (show(before) === show(after)) return [];
  const message = `its ${noun} went from ${show(before)} to ${show(after)}`;
  return [isWithin(after, before, side) ? harmless(message) : breaking(message)];
}

function rulesOf({ formats, patterns }: FormOf<'string'>): string[] {
  return [...formats.map((format) => `format ${format}`), ...patterns.map(({ source }) => `pattern ${source}`)];
}

function shorten(rule: string): string {
  return rule.replace(/ (.*)/s, (_, text) => ` ${quote(text)}`);
}
