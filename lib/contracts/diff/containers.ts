import { propertyAccess } from '../generate/literals.ts';
import { assertFinite } from '../shape/recursion.ts';
import { matches } from '../shape/scalars.ts';
import { ANY_TEXT, type FormOf, isNever, plainShape, type Shape } from '../shape/shape.ts';
import { quote } from '../source/place.ts';
import { breaking, type Compare, type Finding, harmless, under } from './finding.ts';
import { compareSizes } from './scalars.ts';

export function compareArrays(was: FormOf<'array'>, now: FormOf<'array'>, compare: Compare): Finding[] {
  const findings = compareSizes('number of items', was.size, now.size);
  if (was.isUnique && !now.isUnique && now.size.max > 1) findings.push(breaking('can now repeat an item'));
  const length = Math.max(was.leading.length, now.leading.length);
  for (let index = 0; index <= length && index < Math.min(was.size.max, now.size.max); index++) {
    const found = compare(was.leading[index] ?? was.rest, now.leading[index] ?? now.rest);
    findings.push(...under(index < length ? `[${index}]` : '[]', found));
  }
  return findings;
}

type ObjectShape = Shape & { readonly form: FormOf<'object'> };

export function isObject(shape: Shape): shape is ObjectShape {
  return shape.form.kind === 'object';
}

/** With `mayOmit`, the later shape need not name a field that was optional. */
export function compareObjects(before: ObjectShape, after: ObjectShape, compare: Compare, mayOmit: boolean): Finding[] {
  const [{ form: was }, { form: now, place }] = [before, after];
  const findings = compareSizes('number of fields', was.size, now.size);
  for (const name of new Set([...was.fields.keys(), ...now.fields.keys()])) {
    const isOmitted = mayOmit && !now.fields.has(name) && !was.fields.get(name)?.isRequired;
    if (!isOmitted) findings.push(...under(propertyAccess(name), compareField(name, before, now, compare)));
  }
  const isClosed = now.rest !== undefined && isNever(now.rest);
  if (was.rest && !isClosed) {
    if (isNever(was.rest)) findings.push(breaking('allowed no other fields, and now does'));
    else findings.push(...under('.*', compare(was.rest, now.rest ?? plainShape({ kind: 'any' }, place))));
  }
  if (was.keys) {
    const listed = plainShape({ kind: 'values', values: [...now.fields.keys()] }, place);
    findings.push(
      ...under(' (its keys)', compare(was.keys, now.keys ?? (isClosed ? listed : plainShape(ANY_TEXT, place)))),
    );
  }
  return [...findings, ...compareSubtypes(before, after, compare)];
}

function compareField(name: string, earlier: ObjectShape, now: FormOf<'object'>, compare: Compare): Finding[] {
  const [before, after] = [earlier.form.fields.get(name), now.fields.get(name)];
  if (!after || (before && isNever(after.shape) && !isNever(before.shape))) return [breaking('was removed')];
  if (!before) {
    const limits = limitsOnUnnamed(name, earlier);
    if (limits.some(isNever)) return [breaking('was added to an object that allowed no other fields')];
    return [harmless('was added'), ...limits.flatMap((limit) => compare(limit, after.shape))];
  }
  const findings = compare(before.shape, after.shape);
  if (before.isRequired === after.isRequired) return findings;
  return [before.isRequired ? breaking('was required, and is now optional') : harmless('is now required'), ...findings];
}

/** The shapes that a field must match in an object that does not name it. */
function limitsOnUnnamed(name: string, { form, rules, place }: ObjectShape): Shape[] {
  const patterned = rules.flatMap((rule) =>
    rule.kind === 'fields' && rule.patterns.some((one) => matches(one, name, place)) === rule.ifMatching
      ? rule.shape
      : [],
  );
  return form.rest ? [form.rest, ...patterned] : patterned;
}

/** No `$ref` leads from a parent to the subtypes that its discriminator names, but consumers rely on them. */
function compareSubtypes(before: Shape, after: Shape, compare: Compare): Finding[] {
  const [was, now] = [before.subtypes?.(), after.subtypes?.()];
  if (!was || !now) return [];
  assertFinite([...was.values(), ...now.values()]);
  return [
    ...[...now].flatMap(([name, shape]) => {
      const twin = was.get(name);
      return twin ? under(` (as ${name})`, compare(twin, shape)) : breaking(`can now be the subtype ${quote(name)}`);
    }),
    ...[...was.keys()]
      .filter((name) => !now.has(name))
      .map((name) => breaking(`its subtype ${quote(name)} was removed`)),
  ];
}
