import { assertType } from '../../events/type-pattern.ts';
import { EXTENSIONS } from '../extensions.ts';
import { readAvro } from '../shape/from-avro.ts';
import { assertFinite } from '../shape/recursion.ts';
import { meantBy, type Shape } from '../shape/shape.ts';
import { usesOf } from '../shape/terms.ts';
import type { Facts } from '../source/facts.ts';
import { type Place, quote } from '../source/place.ts';
import { isType } from './naming.ts';
import { type Data, envelopedData, isJson, languageOf, propertyIn, type Reader, readData, unwrap } from './payload.ts';

const TYPE_HEADERS = ['ce_type', 'ce-type'];
const MODELLED = ['headers', 'name', 'messageId', 'contentType', 'traits', ...Object.values(EXTENSIONS)];

export interface Message extends Data {
  /** The event type in its CloudEvent, its headers or its own name. */
  readonly statedType?: string;
  readonly ownNames: readonly string[];
  readonly description?: string;
  readonly version: number;
  readonly contentType: Place;
  /** The attributes around the data, when the payload is a structured CloudEvent. */
  readonly envelope?: Shape;
  readonly headers?: Shape;
  readonly hasKey: boolean;
  readonly keyTemplate?: Place;
  /** The rest, such as its bindings. */
  readonly facts: Facts;
  readonly place: Place;
}

export function readMessage(written: Place, reader: Reader): Message {
  const { references, schemas, facts } = reader;
  const place = references.follow(written);
  if (!place.isMap && place.value !== null) place.fail('expected a message, with a `payload`.');
  const layers = layersOf(place, reader);
  const field = (key: string): Place =>
    layers.map((layer) => layer.at(key)).find(({ exists }) => exists) ?? place.at(key);

  const payload = unwrap(place.at('payload'), field('schemaFormat'), references);
  const language = languageOf(payload.format);
  const terms = language === 'json-schema' && payload.schema.value !== null ? schemas.terms.read([payload.schema]) : [];
  const envelope = propertyIn(terms, 'specversion').length > 0 ? schemas.read([payload.schema], place) : undefined;
  const data = envelope ? envelopedData(terms, field(EXTENSIONS.encodedData), reader) : readData(payload, reader);
  const headers = headersOf(layers, reader);
  assertFinite([data.data, envelope, headers].filter((shape) => shape !== undefined));

  const contentType = field('contentType').exists ? field('contentType') : references.root.at('defaultContentType');
  const isOther = data.data && (envelope || !data.avro) && !isJson(contentType.text() ?? 'application/json');
  const ownNames = [field('name').text(), field('messageId').text()].filter((name) => name !== undefined);
  const keyTemplate = field(EXTENSIONS.key);
  const version = field(EXTENSIONS.version).count() ?? 1;
  if (version === 0) field(EXTENSIONS.version).fail('versions start at 1.');
  return {
    ...data,
    ...{ ownNames, version, contentType, envelope, headers, place },
    otherEncoding: data.otherEncoding ?? (isOther ? contentType : undefined),
    statedType: typeOnTheWire(envelope, headers, place) ?? ownNames.find(isType),
    description: field('description').text() ?? field('summary').text() ?? field('title').text(),
    hasKey:
      keyTemplate.exists ||
      (!!envelope && usesOf(terms, 'required').some(({ value }) => [value].flat().includes('partitionkey'))),
    keyTemplate: keyTemplate.exists ? keyTemplate : undefined,
    facts: facts.read(layers, language === 'other' ? MODELLED : [...MODELLED, 'payload', 'schemaFormat']),
  };
}

/** A message or an operation, and its traits, the strongest first. */
export function layersOf(place: Place, { references, isVersion2 }: Reader): Place[] {
  const traits = place
    .at('traits')
    .items()
    .map((trait) => references.follow(trait))
    .reverse();
  return isVersion2 ? [...traits, place] : [place, ...traits];
}

function headersOf(layers: readonly Place[], { references, schemas }: Reader): Shape | undefined {
  const written = layers.map((layer) => layer.at('headers')).filter(({ exists }) => exists);
  const parts = written.map((headers) => unwrap(headers, headers.at('schemaFormat').at(''), references));
  const [first] = parts;
  if (!first) return undefined;
  const language = languageOf(first.format);
  if (language === 'other')
    first.format.fail(`${quote(first.format.value)} is not supported. Give JSON Schema or Avro.`);
  if (language === 'avro') return readAvro(first.schema, references).shape;
  return schemas.read(
    parts.map(({ schema }) => schema),
    first.schema,
  );
}

function typeOnTheWire(envelope: Shape | undefined, headers: Shape | undefined, place: Place): string | undefined {
  const type = onlyValueOf(envelope, 'type') ?? TYPE_HEADERS.map((name) => onlyValueOf(headers, name)).find(Boolean);
  try {
    if (type !== undefined) assertType(type);
    return type;
  } catch (error) {
    return place.fail((error as Error).message);
  }
}

function onlyValueOf(shape: Shape | undefined, name: string): string | undefined {
  const form = shape && meantBy(shape).form;
  if (form?.kind === 'union') {
    const values = new Set(form.members.map((member) => onlyValueOf(member, name)));
    return values.size === 1 ? [...values][0] : undefined;
  }
  const field = form?.kind === 'object' ? form.fields.get(name)?.shape.form : undefined;
  return field?.kind === 'values' && field.values.length === 1 ? String(field.values[0]) : undefined;
}
