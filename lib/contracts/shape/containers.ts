import { Place } from '../source/place.ts';
import { DEPENDENCY_KEYWORDS } from './keywords.ts';
import { compilePattern, matches, sizeOf } from './scalars.ts';
import { type Field, type Form, isNever, NEVER, plainShape, type Rule, type Shape } from './shape.ts';
import { schemasWith, type Term, usesOf } from './terms.ts';

/** The shape of the values that match all of the schemas, and are of the type if one is given. */
export type ReadShape = (places: readonly Place[], type?: string) => Shape;

/** Adds to the shape's rules what the form cannot hold. */
export function arrayForm(terms: readonly Term[], { rules }: Shape, read: ReadShape): Form {
  const parts = schemasWith(terms).map((schema) => {
    const isTuple = Array.isArray(schema.at('items').value);
    const leading = schema.at(isTuple ? 'items' : 'prefixItems').items();
    return { leading, rest: schema.at(isTuple ? 'additionalItems' : 'items') };
  });
  const itemAt = (index: number): Shape => read(parts.map(({ leading, rest }) => leading[index] ?? rest));
  const length = Math.max(0, ...parts.map(({ leading }) => leading.length));
  const [leading, rest] = [Array.from({ length }, (_, index) => itemAt(index)), itemAt(length)];
  for (const schema of schemasWith(terms, 'contains')) {
    const size = { min: schema.at('minContains').count() ?? 1, max: schema.at('maxContains').count() ?? Infinity };
    rules.push({ kind: 'contains', place: schema.at('contains'), shape: read([schema.at('contains')]), size });
  }
  const { min, max } = sizeOf(terms, 'Items');
  const size = { min, max: isNever(rest) ? Math.min(max, length) : max };
  return { kind: 'array', size, leading, rest, isUnique: usesOf(terms, 'uniqueItems').some((rule) => rule.flag()) };
}

/** Adds to the shape's rules what the form cannot hold. */
export function objectForm(terms: readonly Term[], { place, rules }: Shape, read: ReadShape): Form {
  const parts = schemasWith(terms).map((schema) => ({
    schema,
    others: schema.at('additionalProperties'),
    patterned: schema
      .at('patternProperties')
      .members()
      .map((one) => ({ place: one, pattern: compilePattern(one, one.key) })),
  }));
  const required = new Set(usesOf(terms, 'required').flatMap(requiredNames));
  const fieldsNamed = (names: readonly string[]): Map<string, Field> =>
    new Map(
      names.map((name) => {
        const applying = parts.flatMap(({ schema, others, patterned }) => {
          const matching = patterned.filter(({ pattern }) => matches(pattern, name, schema)).map((one) => one.place);
          const own = [schema.at('properties').at(name), ...matching].filter(({ exists }) => exists);
          return own.length > 0 ? own : [others];
        });
        return [name, { shape: read(applying), isRequired: required.has(name) }];
      }),
    );
  rules.push(
    ...DEPENDENCY_KEYWORDS.flatMap((keyword) => usesOf(terms, keyword)).flatMap((map) =>
      map.members().map((one) => dependency(one, read)),
    ),
  );

  const size = sizeOf(terms, 'Properties');
  const keys = keysOf(terms, read);
  const listed = keys?.form.kind === 'values' && keys.rules.length === 0 ? keys.form.values.map(String) : undefined;
  if (listed && !listed.some((name) => name in Object.prototype)) {
    if ([...required].some((name) => !listed.includes(name))) return NEVER;
    return { kind: 'object', size, fields: fieldsNamed(listed), rest: plainShape(NEVER, place) };
  }
  for (const { others, patterned } of parts.filter((part) => part.patterned.length > 0)) {
    for (const { pattern, place: one } of patterned) {
      rules.push({ kind: 'fields', place: one, shape: read([one]), patterns: [pattern], ifMatching: true });
    }
    const patterns = patterned.map(({ pattern }) => pattern);
    if (others.exists)
      rules.push({ kind: 'fields', place: others, shape: read([others]), patterns, ifMatching: false });
  }
  const declared = usesOf(terms, 'properties').flatMap((rule) => rule.members().map(({ key }) => key));
  const forAll = parts.flatMap(({ others, patterned }) => (others.exists && patterned.length === 0 ? others : []));
  const rest = forAll.length > 0 ? read(forAll) : undefined;
  return { kind: 'object', size, fields: fieldsNamed([...new Set([...declared, ...required])]), rest, keys };
}

/** Absent when any text may be a key. */
function keysOf(terms: readonly Term[], read: ReadShape): Shape | undefined {
  const places = usesOf(terms, 'propertyNames');
  if (places.length === 0) return undefined;
  const keys = read(places, 'string');
  const { form, rules } = keys;
  if (form.kind !== 'string') return keys;
  const isFree = form.size.min === 0 && form.size.max === Infinity;
  return isFree && form.patterns.length + form.formats.length + rules.length === 0 ? undefined : keys;
}

/** A list of names is short for a schema that requires them. */
function dependency(place: Place, read: ReadShape): Rule {
  const { value, file, pointer, line, key } = place;
  const schema = Array.isArray(value) ? new Place({ required: value }, file, pointer, line, key) : place;
  return { kind: 'dependency', place, name: key, shape: read([schema], 'object') };
}

function requiredNames(rule: Place): string[] {
  if (typeof rule.value === 'boolean') rule.fail("list required fields by name, beside the parent's `properties`.");
  return rule.items().map((name) => name.text() ?? 'null');
}
