import { type AvroSchema, readAvro } from '../shape/from-avro.ts';
import type { JsonSchemaReader } from '../shape/from-json-schema.ts';
import type { Shape } from '../shape/shape.ts';
import { type Term, usesOf } from '../shape/terms.ts';
import type { FactReader } from '../source/facts.ts';
import { type Place, quote } from '../source/place.ts';
import type { References } from '../source/references.ts';

const AVRO_FORMAT = /^\s*application\/vnd\.apache\.avro\b/i;
const JSON_SCHEMA_FORMAT = /^\s*application\/(vnd\.aai\.asyncapi|schema\+(json|yaml)|vnd\.oai\.openapi)\b/i;

export interface Reader {
  readonly references: References;
  readonly facts: FactReader;
  readonly schemas: JsonSchemaReader;
  readonly isVersion2: boolean;
}

export interface Data {
  /** Absent when the message has no payload, or one in a schema format that is not known. */
  readonly data?: Shape;
  readonly avro?: AvroSchema;
  readonly earlierAvro?: ReadonlyMap<number, AvroSchema>;
  /** Where the data is neither JSON nor Avro: the media type or the schema format that says so. */
  readonly otherEncoding?: Place;
}

export interface Payload {
  readonly schema: Place;
  readonly format: Place;
}

/** AsyncAPI 3 puts a schema's format beside the schema, and AsyncAPI 2 on the message. */
export function unwrap(written: Place, format: Place, references: References): Payload {
  if (languageOf(format) === 'other') return { schema: written, format };
  const target = references.follow(written);
  if (target.at('schemaFormat').exists && !target.at('schema').exists) {
    target.fail('a `schemaFormat` needs a `schema` beside it.');
  }
  if (!target.at('schemaFormat').exists) return { schema: written, format };
  return { schema: target.at('schema'), format: target.at('schemaFormat') };
}

export function languageOf(format: Place): 'json-schema' | 'avro' | 'other' {
  const text = format.text();
  if (text === undefined || JSON_SCHEMA_FORMAT.test(text)) return 'json-schema';
  return AVRO_FORMAT.test(text) ? 'avro' : 'other';
}

export function isJson(contentType: string): boolean {
  return /[/+]json\s*(;|$)/i.test(contentType);
}

export function readData({ schema, format }: Payload, { references, schemas }: Reader): Data {
  const language = languageOf(format);
  // YAML reads a `payload:` that is left blank as null.
  if (!schema.exists || (schema.value === null && language !== 'avro')) return {};
  if (language === 'json-schema') return { data: schemas.read([schema], schema) };
  if (language === 'avro') {
    const avro = readAvro(schema, references);
    return { data: avro.shape, avro };
  }
  if (schema.at('$ref').exists) {
    format.fail(
      `${quote(format.value)} is not supported, so the file that holds the schema is not read. Give JSON Schema or Avro.`,
    );
  }
  return { otherEncoding: format };
}

/** The data of a structured CloudEvent. `encoded` describes it when it is not JSON. */
export function envelopedData(terms: readonly Term[], encoded: Place, reader: Reader): Data {
  const { references, schemas } = reader;
  if (encoded.exists) {
    const data = readData({ schema: encoded.at('schema'), format: encoded.at('schemaFormat') }, reader);
    if (!data.avro) return { ...data, otherEncoding: encoded.at('contentType') };
    const earlier = encoded.at('earlierSchemas').members();
    return { ...data, earlierAvro: new Map(earlier.map((one) => [Number(one.key), readAvro(one, references)])) };
  }
  for (const term of terms) {
    if (term.kind === 'choice' && term.branches().some((branch) => propertyIn(branch, 'data').length > 0)) {
      term.place.fail(
        'this CloudEvent has a choice of `data`. Move the choice into `data`, or make a message of each.',
      );
    }
  }
  const stated = schemas.terms.read(propertyIn(terms, 'datacontenttype'));
  const mediaTypes = [...usesOf(stated, 'const'), ...usesOf(stated, 'enum').flatMap((list) => list.items())];
  const places = propertyIn(terms, 'data');
  return {
    data: places[0] && schemas.read(places, places[0]),
    otherEncoding: mediaTypes.some((one) => isJson(one.text() ?? '')) ? undefined : mediaTypes[0],
  };
}

export function propertyIn(terms: readonly Term[], name: string): Place[] {
  return usesOf(terms, 'properties')
    .map((properties) => properties.at(name))
    .filter(({ exists }) => exists);
}
