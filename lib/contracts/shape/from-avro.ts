import { MAX_AVRO_TYPES, MAX_EXPANDED_BYTES, MAX_SCHEMA_DEPTH } from '../limits.ts';
import { Budget } from '../source/budget.ts';
import { type Json, type Place, quote } from '../source/place.ts';
import { ENDLESS, type References, TOO_LONG } from '../source/references.ts';
import { avroNameOf, findSibling, NAMED_TYPES } from './avro-names.ts';
import { avroShape, PRIMITIVES } from './avro-primitives.ts';
import { ANY_SIZE, type Field, type Form, type Shape } from './shape.ts';

const NAME = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;

export interface AvroSchema {
  readonly shape: Shape;
  /** The schema with its `$ref`s filled in, as an Avro library takes it. */
  readonly json: Json;
}

interface Part extends AvroSchema {
  /** What a union calls this member. */
  readonly branch: string;
}

/** Reads an Avro schema as the shape of the values that `dynamodb-outbox/avro` decodes. */
export function readAvro(root: Place, references: References): AvroSchema {
  const named = new Map<string, Shape>();
  const open: string[] = [];
  const types = new Budget(MAX_AVRO_TYPES, `this Avro schema expands to more than ${MAX_AVRO_TYPES} types. Split it.`);
  const bytes = new Budget(
    MAX_EXPANDED_BYTES,
    `this Avro schema expands to more than ${MAX_EXPANDED_BYTES} bytes. Split it.`,
  );

  function copy(place: Place, changes: Record<string, Json>): Json {
    const kept = place.members().filter(({ key }) => !(key in changes));
    bytes.spend(JSON.stringify(kept.map(({ value }) => value)).length, place);
    return { ...(place.value as Record<string, Json>), ...changes };
  }

  function read(written: Place, namespace: string): Part {
    const place = references.follow(written);
    types.spend(1, place);
    if (open.includes(place.id) && !place.at('name').exists) place.fail(ENDLESS);
    if (open.push(place.id) > MAX_SCHEMA_DEPTH) place.fail(TOO_LONG);
    const part = Array.isArray(place.value) ? readUnion(place, namespace) : readType(place, namespace);
    open.pop();
    return part;
  }

  function readUnion(place: Place, namespace: string): Part {
    const parts = place.items().map((item) => read(item, namespace));
    const members = parts.map(({ shape }) => shape);
    const kinds = members.map(({ form }) =>
      form.kind === 'values' ? typeof form.values[0] + (form.values[0] === null) : `${form.kind}false`,
    );
    const wrapperKeys = new Set(kinds).size < kinds.length ? parts.map(({ branch }) => branch) : undefined;
    const shape = avroShape(place, 'union', { kind: 'union', members, wrapperKeys });
    return { shape, json: parts.map(({ json }) => json), branch: 'union' };
  }

  function readType(place: Place, namespace: string): Part {
    const typePlace = place.isMap ? place.at('type') : place;
    if (typeof typePlace.value === 'object' && typePlace.value !== null) return read(typePlace, namespace);
    if (!typePlace.exists) place.fail('an Avro schema needs a `type`.');
    // YAML reads an unquoted null as no text at all.
    const type = typePlace.text() ?? 'null';
    if (NAMED_TYPES.includes(type)) return readNamed(place, namespace, namespace);
    if (type === 'array' || type === 'map') {
      const inner = place.at(type === 'array' ? 'items' : 'values');
      const { shape: rest, json } = read(inner, namespace);
      const form: Form =
        type === 'array'
          ? { kind: 'array', size: ANY_SIZE, leading: [], rest, isUnique: false }
          : { kind: 'object', size: ANY_SIZE, fields: new Map(), rest };
      return { shape: avroShape(place, type, form), json: copy(place, { [inner.key]: json }), branch: type };
    }
    const primitive = PRIMITIVES.get(type);
    if (!primitive) return useName(typePlace, type, namespace);
    return { shape: avroShape(place, type, primitive), json: place.isMap ? copy(place, { type }) : type, branch: type };
  }

  /** A type that is defined elsewhere in the file is filled in at its first use. */
  function useName(place: Place, written: string, namespace: string): Part {
    const name = [`${namespace}.${written}`, written].find((one) => named.has(one));
    if (name) return again(name, namespace);
    const sibling = findSibling(references.fileOf(place), written, namespace);
    if (sibling) return readNamed(sibling.place, sibling.outer, namespace);
    return place.fail(
      `${quote(written)} is not an Avro type, nor the name of one in this file. Define it, or use a $ref.`,
    );
  }

  function again(name: string, namespace: string): Part {
    const json = namespace === '' || name.includes('.') ? name : `.${name}`;
    return { shape: named.get(name) as Shape, json, branch: name };
  }

  /** `outer` is the namespace around the definition, and `around` the one around the place where it is filled in. */
  function readNamed(place: Place, outer: string, around: string): Part {
    const type = place.at('type').text() as string;
    if (place.at('name').text() === undefined) place.fail(`an Avro ${type} needs a \`name\`.`);
    const { name, namespace } = avroNameOf(place, outer);
    const moved: Record<string, Json> = outer === around ? {} : { namespace };
    if (!NAME.test(name)) place.at('name').fail(`${quote(name)} is not an Avro name. Use letters, digits and _.`);
    if (named.get(name)?.place.id === place.id) return again(name, around);
    if (named.has(name)) place.fail(`${quote(name)} is defined twice. Refer to the first by its name.`);
    const shape = { ...avroShape(place, `${type} ${name}`, { kind: 'bytes' }), name: name.split('.').at(-1) };
    named.set(name, shape);
    if (type === 'fixed') return { shape, json: copy(place, moved), branch: name };
    if (type === 'enum') {
      const values = place
        .at('symbols')
        .items()
        .map((symbol) => symbol.text() ?? 'null');
      shape.form = { kind: 'values', values };
      return { shape, json: copy(place, { ...moved, symbols: values }), branch: name };
    }
    const fields = new Map<string, Field>();
    if (!place.at('fields').exists) place.fail('an Avro record needs `fields`.');
    const parts = place
      .at('fields')
      .items()
      .map((item) => {
        const field = references.follow(item);
        const key = field.at('name').text() ?? field.fail('an Avro field needs a `name`.');
        const part = read(field.at('type'), namespace);
        const [hasDefault, description] = [field.at('default').exists, field.at('doc').text()];
        fields.set(key, { shape: part.shape, isRequired: true, hasDefault, description });
        return copy(field, { type: part.json });
      });
    shape.form = { kind: 'object', size: ANY_SIZE, fields };
    return { shape, json: copy(place, { ...moved, fields: parts }), branch: name };
  }

  return read(root, '');
}
