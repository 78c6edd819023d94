import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import type { EventDefinition } from '../../events/definition.ts';
import { describeError, OutboxError } from '../../events/errors.ts';
import type { Json } from '../source/place.ts';

type JsonMap = Record<string, Json>;

/** Keywords whose values are data, in which a `$ref` is no reference. */
const DATA_KEYWORDS = ['const', 'enum', 'default', 'examples'];
/** Keywords whose members have names of the user's choosing. */
const MAP_KEYWORDS = ['properties', 'patternProperties', 'definitions', '$defs', 'dependencies'];

/** Describes the schema's input: whatever travels must pass the schema again, so that holds for every event. */
export function jsonSchemaOf({ type, schema }: EventDefinition, override: object | undefined): JsonMap {
  const { jsonSchema, vendor } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  const remedy = `Give its JSON Schema under contract.jsonSchemas['${type}'].`;
  if (!override && !jsonSchema) {
    const problem = `its schema, from ${vendor}, does not offer Standard JSON Schema`;
    throw new OutboxError('INVALID_CONFIG', `Event ${type}: ${problem}. ${remedy}`);
  }
  try {
    return JSON.parse(JSON.stringify(override ?? jsonSchema?.input({ target: 'draft-07' })));
  } catch (cause) {
    const problem = `its schema has no JSON Schema form (${describeError(cause)})`;
    throw new OutboxError('INVALID_CONFIG', `Event ${type}: ${problem}. ${remedy}`, { cause });
  }
}

/** Moves a schema, and each of its definitions, into `components.schemas`. Gives a reference to it. */
export function placeSchema(schema: JsonMap, name: string, components: Map<string, Json>): Json {
  const { $schema: _draft, $id: _id, definitions, $defs, ...root } = schema;
  const parts: [pointer: string, wanted: string, schema: Json][] = [['#', name, root]];
  for (const [keyword, group] of Object.entries({ definitions, $defs })) {
    for (const [key, part] of Object.entries(group ?? {})) {
      parts.push([`#/${keyword}/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`, `${name}.${key}`, part]);
    }
  }
  const keys = new Map(parts.map(([pointer, wanted]) => [pointer, reserveKey(wanted, components)]));

  function moved(ref: string): string {
    const steps = ref.split('/');
    const head = steps.slice(0, 3).join('/');
    const key = keys.get(head) ?? keys.get(decodeURIComponent(head));
    if (key && steps.length >= 3) return ['#/components/schemas', key, ...steps.slice(3)].join('/');
    return steps[0] === '#' ? ['#/components/schemas', keys.get('#'), ...steps.slice(1)].join('/') : ref;
  }
  function rewrite(value: Json, isMap = false): Json {
    if (Array.isArray(value)) return value.map((item) => rewrite(item));
    if (typeof value !== 'object' || value === null) return value;
    if (isMap && Object.hasOwn(value, '$ref')) {
      const problem = 'its data has a field named $ref, which AsyncAPI tools take for a reference';
      throw new OutboxError('INVALID_CONFIG', `Event ${name}: ${problem}. Rename it, in a public form if need be.`);
    }
    const entries = Object.entries(value).map(([key, member]) => {
      if (isMap) return [key, rewrite(member)];
      if (key === '$ref' && typeof member === 'string') return [key, moved(member)];
      return [key, DATA_KEYWORDS.includes(key) ? member : rewrite(member, MAP_KEYWORDS.includes(key))];
    });
    return Object.fromEntries(entries);
  }

  for (const [pointer, , part] of parts) components.set(keys.get(pointer) as string, rewrite(part));
  return { $ref: moved('#') };
}

/** A free key that AsyncAPI allows for a component. */
export function reserveKey(wanted: string, components: Map<string, Json>): string {
  const base = wanted.replace(/[^\w.-]/g, '_');
  let key = base;
  for (let count = 2; components.has(key); count++) key = `${base}-${count}`;
  components.set(key, null);
  return key;
}
