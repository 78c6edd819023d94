import { createContext, Script } from 'node:vm';
import { PATTERN_TIMEOUT_MS } from '../limits.ts';
import { LimitError } from '../source/budget.ts';
import { type Place, quote } from '../source/place.ts';
import { FORMATS } from './formats.ts';
import type { Bound, Form, FormOf, Scalar, Size } from './shape.ts';
import { type Term, usesOf } from './terms.ts';

const INT32_LIMIT = 2 ** 31;

export function sizeOf(terms: readonly Term[], unit: 'Length' | 'Items' | 'Properties'): Size {
  const counts = (keyword: string): number[] => usesOf(terms, keyword).map((place) => place.count() as number);
  return { min: Math.max(0, ...counts(`min${unit}`)), max: Math.min(...counts(`max${unit}`)) };
}

export function formatsOf(terms: readonly Term[]): string[] {
  return [...new Set(usesOf(terms, 'format').flatMap((place) => place.text() ?? []))];
}

export function stringForm(terms: readonly Term[]): FormOf<'string'> {
  const patterns = usesOf(terms, 'pattern').map((place) => compilePattern(place));
  return { kind: 'string', size: sizeOf(terms, 'Length'), patterns, formats: formatsOf(terms) };
}

export function numberForm(terms: readonly Term[], type: string): FormOf<'number'> {
  const formats = formatsOf(terms);
  const isInteger = type === 'integer' || formats.includes('int32') || formats.includes('int64');
  const multiples = usesOf(terms, 'multipleOf').map((place) => {
    const step = place.number() as number;
    return step > 0 ? step : place.fail('expected a number above 0.');
  });
  const [min, max] = [boundOf(terms, -1, isInteger), boundOf(terms, 1, isInteger)];
  return { kind: 'number', isInteger, min, max, multiples, formats };
}

/** The tightest bound on one side. An integer's is inclusive, so that `> 0` and `>= 1` compare as equal. */
function boundOf(terms: readonly Term[], side: 1 | -1, isInteger: boolean): Bound | undefined {
  const [inclusive, exclusive] = side === 1 ? ['maximum', 'exclusiveMaximum'] : ['minimum', 'exclusiveMinimum'];
  const bounds: Bound[] = [];
  for (const { place } of terms.filter(({ kind }) => kind === 'rules')) {
    // Draft 4 and OpenAPI 3.0 give a flag where later drafts give a number.
    const flag = place.at(exclusive).value;
    const [closed, open] = [
      place.at(inclusive).number(),
      typeof flag === 'boolean' ? undefined : place.at(exclusive).number(),
    ];
    if (closed !== undefined) bounds.push({ value: closed, isExclusive: flag === true });
    if (open !== undefined) bounds.push({ value: open, isExclusive: true });
  }
  if (!isInteger) return bounds.sort((a, b) => side * (a.value - b.value) || +b.isExclusive - +a.isExclusive)[0];
  const limits = bounds.map(({ value, isExclusive }) =>
    isExclusive ? Math.ceil(side * value) - 1 : Math.floor(side * value),
  );
  if (formatsOf(terms).includes('int32')) limits.push(side === 1 ? INT32_LIMIT - 1 : INT32_LIMIT);
  const limit = Math.min(...limits);
  return limit < Infinity ? { value: side * limit + 0, isExclusive: false } : undefined;
}

export function compilePattern(place: Place, source = place.text() ?? ''): RegExp {
  for (const flags of ['u', '']) {
    try {
      return new RegExp(source, flags);
    } catch {
      // Many patterns in the wild escape characters that Unicode mode forbids escaping.
    }
  }
  return place.fail(`${quote(source)} is not a JavaScript regular expression.`);
}

/** Whether every number within `inner` is within `outer`, on the upper side (1) or the lower (-1). */
export function isWithin(inner: Bound | undefined, outer: Bound | undefined, side: 1 | -1): boolean {
  if (!outer || !inner) return !outer;
  return inner.value === outer.value ? inner.isExclusive || !outer.isExclusive : side * (outer.value - inner.value) > 0;
}

export function isMultiple(value: number, step: number): boolean {
  const ratio = value / step;
  return Math.abs(ratio - Math.round(ratio)) <= 4 * Number.EPSILON * Math.abs(ratio);
}

/** Whether a form that is no union allows a value. A format that is not known is taken to allow it. */
export function allows(form: Form, value: Scalar, place: Place): boolean {
  if (form.kind === 'values') return form.values.includes(value);
  if (form.kind === 'number' && typeof value === 'number') {
    const point = { value, isExclusive: false };
    const steps = form.isInteger ? [1, ...form.multiples] : form.multiples;
    return (
      isWithin(point, form.min, -1) && isWithin(point, form.max, 1) && steps.every((step) => isMultiple(value, step))
    );
  }
  if (form.kind === 'string' && typeof value === 'string') {
    const { length } = [...value];
    const patterns = [...form.patterns, ...form.formats.flatMap((format) => FORMATS.get(format) ?? [])];
    return length >= form.size.min && length <= form.size.max && patterns.every((one) => matches(one, value, place));
  }
  return form.kind === 'any';
}

const patternTest = new Script('pattern.test(text)');
const patternContext = createContext();

/** A pattern can take exponential time, and only a script can be given a deadline. */
export function matches(pattern: RegExp, text: string, place: Place): boolean {
  try {
    return patternTest.runInContext(Object.assign(patternContext, { pattern, text }), { timeout: PATTERN_TIMEOUT_MS });
  } catch {
    throw new LimitError(
      place.remark(`the pattern ${quote(pattern.source)} takes too long on ${quote(text)}. Simplify it.`),
    );
  }
}
