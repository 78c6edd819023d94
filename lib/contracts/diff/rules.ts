import { isDeepStrictEqual } from 'node:util';
import type { Rule, Shape } from '../shape/shape.ts';
import type { Json } from '../source/place.ts';
import type { Alternative } from './alternatives.ts';
import { breaking, type Compare, countBreaking, type Finding, under } from './finding.ts';
import { areDisjoint } from './overlap.ts';

const LOST_EXCLUSION = {
  not: 'its `not` rule changed, which may allow more',
  oneOf: 'can now match more than one member of what was a `oneOf`',
};

/** Each thing that a value could not be must still be out of its reach. */
export function compareExclusions(before: Alternative, after: Alternative, compare: Compare): Finding[] {
  return before.excluded
    .filter(({ shape }, index) => {
      if (areDisjoint(after.shape, shape)) return false;
      // The one in the same position is the likeliest to cover it.
      const candidates = [after.excluded[index] ?? [], after.excluded].flat();
      return !candidates.some((now) => countBreaking(compare(now.shape, shape)) === 0);
    })
    .map(({ keyword }) => breaking(LOST_EXCLUSION[keyword]));
}

/** Each of the other rules must follow from one that the later shape has. */
export function compareRules(before: Shape, after: Shape, compare: Compare): Finding[] {
  return before.rules.flatMap((rule) => {
    if (rule.kind === 'not' || after.rules.some((now) => implies(now, rule, compare))) return [];
    const { form } = after;
    if (rule.kind === 'listed' && form.kind === 'values' && isAmong(form.values, rule.values)) return [];
    if (rule.kind === 'fields' && form.kind === 'object' && form.rest)
      return under('.*', compare(rule.shape, form.rest));
    const keyword =
      rule.kind === 'fields' || rule.kind === 'dependency'
        ? rule.place.pointer.split('/').slice(-2).join('/')
        : rule.place.key;
    const problem =
      rule.kind === 'dynamic' ? `a schema with \`${keyword}\` changed` : `its \`${keyword}\` rule changed`;
    return [breaking(`${problem}, which may allow more`)];
  });
}

function implies(now: Rule, was: Rule, compare: Compare): boolean {
  const fits = (wide: Shape, narrow: Shape): boolean => countBreaking(compare(wide, narrow)) === 0;
  const isSame = (a: Shape, b: Shape): boolean => fits(a, b) && fits(b, a);
  if (was.kind === 'if' && now.kind === 'if') {
    return isSame(was.shape, now.shape) && fits(was.met, now.met) && fits(was.unmet, now.unmet);
  }
  if (was.kind === 'contains' && now.kind === 'contains') {
    const isWithin = now.size.min >= was.size.min && now.size.max <= was.size.max;
    return isWithin && (was.size.max < Infinity ? isSame : fits)(was.shape, now.shape);
  }
  if (was.kind === 'fields' && now.kind === 'fields') {
    return (
      was.ifMatching === now.ifMatching && isDeepStrictEqual(was.patterns, now.patterns) && fits(was.shape, now.shape)
    );
  }
  if (was.kind === 'dependency' && now.kind === 'dependency')
    return was.name === now.name && fits(was.shape, now.shape);
  if (was.kind === 'listed' && now.kind === 'listed') return isAmong(now.values, was.values);
  return was.kind === 'dynamic' && now.kind === 'dynamic' && isDeepStrictEqual(was.facts, now.facts);
}

function isAmong(values: readonly Json[], allowed: readonly Json[]): boolean {
  return values.every((value) => allowed.some((one) => isDeepStrictEqual(one, value)));
}
