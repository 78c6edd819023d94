import { allows, isWithin } from '../shape/scalars.ts';
import type { Bound, FormOf, Shape, Size } from '../shape/shape.ts';
import { alternativesOf } from './alternatives.ts';

/** How far into two objects a difference is looked for. */
const MAX_DEPTH = 2;

/** True only if it is certain that no value matches both shapes. */
export function areDisjoint(left: Shape, right: Shape, depth = 0): boolean {
  const others = alternativesOf(right);
  return alternativesOf(left).every((one) => others.every((other) => formsDisjoint(one.shape, other.shape, depth)));
}

function formsDisjoint(left: Shape, right: Shape, depth: number): boolean {
  const [a, b] = [left.form, right.form];
  if (a.kind === 'any' || b.kind === 'any') return false;
  if (a.kind === 'values') return !a.values.some((value) => allows(b, value, right.place));
  if (b.kind === 'values') return formsDisjoint(right, left, depth);
  if (a.kind !== b.kind) return true;
  if (a.kind === 'number' && b.kind === 'number') return endsBefore(a.max, b.min) || endsBefore(b.max, a.min);
  if ('size' in a && 'size' in b && sizesDisjoint(a.size, b.size)) return true;
  return a.kind === 'object' && b.kind === 'object' && depth < MAX_DEPTH && (lacks(a, b, depth) || lacks(b, a, depth));
}

/** Whether a field that the first must have cannot be in the second with such a value. */
function lacks(one: FormOf<'object'>, other: FormOf<'object'>, depth: number): boolean {
  return [...one.fields].some(([name, { shape, isRequired }]) => {
    const twin = other.fields.get(name)?.shape ?? other.rest;
    return isRequired && twin !== undefined && areDisjoint(shape, twin, depth + 1);
  });
}

function endsBefore(max: Bound | undefined, min: Bound | undefined): boolean {
  return (
    max !== undefined && min !== undefined && isWithin(max, { value: min.value, isExclusive: !min.isExclusive }, 1)
  );
}

function sizesDisjoint(a: Size, b: Size): boolean {
  return a.max < b.min || b.max < a.min;
}
