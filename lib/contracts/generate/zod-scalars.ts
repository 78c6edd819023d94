import { FORMATS } from '../shape/formats.ts';
import type { Form, FormOf, Size } from '../shape/shape.ts';
import { literal, regExp } from './literals.ts';
import type { Meta, Output } from './output.ts';

const isSafe = (value: number): boolean => Math.abs(value) <= Number.MAX_SAFE_INTEGER;

/** Whether the document speaks of whole numbers that JavaScript cannot hold. */
export function mayBeRounded(form: Form): boolean {
  if (form.kind === 'values') return form.values.some((value) => typeof value === 'number' && !isSafe(value));
  if (form.kind !== 'number' || !form.isInteger) return false;
  const isWide = form.formats.some((format) => /int(64|128)$/.test(format));
  return [form.min, form.max].some((bound) => (bound ? !isSafe(bound.value) : isWide));
}

export function valuesCode({ values }: FormOf<'values'>): string {
  const [first = null] = values;
  if (values.length === 1) return first === null ? 'z.null()' : `z.literal(${literal(first)})`;
  if (values.every((value) => typeof value === 'boolean')) return 'z.boolean()';
  // z.enum keeps its values as the keys of an object, which not every text can be.
  const isEnum = values.every((value) => typeof value === 'string' && value !== '__proto__');
  return `z.${isEnum ? 'enum' : 'literal'}(${literal([...values])})`;
}

export function numberCode(form: FormOf<'number'>, meta: Meta, output: Output): string {
  const { isInteger, multiples, formats } = form;
  // z.int() has these limits itself.
  const min = isInteger && (form.min?.value ?? 0) < Number.MIN_SAFE_INTEGER ? undefined : form.min;
  const max = isInteger && (form.max?.value ?? 0) > Number.MAX_SAFE_INTEGER ? undefined : form.max;
  if (formats[0] !== undefined) meta.format = formats[0];
  return [
    isInteger ? `z.int(${mayBeRounded(form) ? `{ error: ${output.use('whyNotInt64')} }` : ''})` : 'z.number()',
    min ? `.${min.isExclusive ? 'gt' : 'min'}(${min.value})` : '',
    max ? `.${max.isExclusive ? 'lt' : 'max'}(${max.value})` : '',
    ...multiples.map((step) => `.multipleOf(${step})`),
  ].join('');
}

export function stringCode({ size, patterns, formats }: FormOf<'string'>, meta: Meta, output: Output): string {
  if (formats[0] !== undefined) meta.format = formats[0];
  const checks = formats.flatMap((format) => {
    const pattern = FORMATS.get(format);
    if (!pattern) return [];
    const name = `is-${format}`.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    output.declare(`const ${name} = (text: string): boolean =>\n  ${pattern}.test(text);`);
    return `.refine(${name}, 'Expected the format ${format}')`;
  });
  return ['z.string()', sizeCode(size), ...patterns.map((pattern) => `.regex(${regExp(pattern)})`), ...checks].join('');
}

export function sizeCode({ min, max }: Size): string {
  return (min > 0 ? `.min(${min})` : '') + (max < Infinity ? `.max(${max})` : '');
}
