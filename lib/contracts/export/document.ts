import type { AvroEncoding } from '../../avro/avro.ts';
import { JSON_CONTENT_TYPE } from '../../events/cloud-event.ts';
import type { EventDefinition } from '../../events/definition.ts';
import { matchesType } from '../../events/type-pattern.ts';
import type { ContractChannel, ContractConfig } from '../config.ts';
import { contractIn } from '../document/contract.ts';
import { EXTENSIONS } from '../extensions.ts';
import { type Json, Place } from '../source/place.ts';
import { References } from '../source/references.ts';
import { jsonSchemaOf, placeSchema, reserveKey } from './data-schema.ts';
import { ENVELOPE } from './envelope.ts';
import { keyTemplateOf } from './key-rule.ts';

const MESSAGE_CONTENT_TYPE = 'application/cloudevents+json';
const AVRO_FORMAT = 'application/vnd.apache.avro+json;version=1.9.0';
const DELIVERY: Record<ContractChannel['kind'], string> = {
  sns: "The body of each SNS message is the CloudEvent. The message attribute `type` holds the event's type, for filters.",
  eventbridge:
    "Each event's `detail` is the CloudEvent. Its `detail-type` and `source` are the CloudEvent's type and source.",
};

type Message = Record<string, unknown>;

/** An AsyncAPI 3 document for events that are known to be public. */
export function exportDocument(contract: ContractConfig, events: readonly EventDefinition[]): Json {
  const schemas = new Map<string, Json>([['CloudEvent', ENVELOPE]]);
  const messageKeys = new Map<string, Json>();
  const entries = events.map((definition) => ({
    definition,
    key: reserveKey(definition.type, messageKeys),
    message: messageOf(definition, contract, schemas),
  }));
  const channels = contract.channels.map((channel) => ({
    ...channel,
    keys: entries.filter(({ definition }) => matchesType(channel.types, definition.type)).map(({ key }) => key),
  }));
  const document = {
    asyncapi: '3.0.0',
    info: { title: contract.title, version: contract.version, description: contract.description },
    defaultContentType: MESSAGE_CONTENT_TYPE,
    channels: Object.fromEntries(
      channels.map(({ name, address = null, description, kind, keys }) => {
        const messages = Object.fromEntries(keys.map((key) => [key, { $ref: `#/components/messages/${key}` }]));
        return [name, { address, description, [EXTENSIONS.kind]: kind, messages }];
      }),
    ),
    operations: Object.fromEntries(
      channels.map(({ name, kind }) => [
        `send-${name}`,
        { action: 'send', description: DELIVERY[kind], channel: { $ref: `#/channels/${name}` } },
      ]),
    ),
    components: {
      messages: Object.fromEntries(entries.map(({ key, message }) => [key, message])),
      schemas: Object.fromEntries(schemas),
    },
  };

  // Reading it back proves that generate and diff will take it, and tells which fields a key can rely on.
  const asJson = (): Json => JSON.parse(JSON.stringify(document));
  const readBack = contractIn(new References(new Place(asJson(), 'the exported document')));
  if (readBack.failures[0]) throw readBack.failures[0].error;
  for (const { definition, message } of entries) {
    const data = readBack.events.get(definition.type)?.data;
    if (definition.key && data) message[EXTENSIONS.key] = keyTemplateOf(definition, data);
  }
  return asJson();
}

function messageOf(definition: EventDefinition, contract: ContractConfig, schemas: Map<string, Json>): Message {
  const { type, description, version = 1, encoding, key } = definition;
  const override = new Map(Object.entries(contract.jsonSchemas ?? {})).get(type);
  const dataSchema = (): Json => placeSchema(jsonSchemaOf(definition, override), type, schemas);
  const required = [...(key ? ['partitionkey', 'sequence'] : []), ...(version > 1 ? ['dataversion'] : [])];
  const own = {
    type: 'object',
    required: ['type', ...required],
    properties: {
      type: { const: type },
      datacontenttype: { const: encoding?.contentType ?? JSON_CONTENT_TYPE },
      dataversion: version > 1 ? { const: version } : undefined,
      data: encoding ? undefined : dataSchema(),
    },
    oneOf: [{ required: [encoding ? 'data_base64' : 'data'] }, { required: ['dataref'] }],
  };
  return {
    name: type,
    description,
    contentType: MESSAGE_CONTENT_TYPE,
    correlationId: { location: '$message.payload#/correlationid' },
    [EXTENSIONS.version]: version,
    [EXTENSIONS.key]: undefined,
    payload: { allOf: [{ $ref: '#/components/schemas/CloudEvent' }, own] },
    [EXTENSIONS.encodedData]: encoding && encodedDataOf(encoding, dataSchema),
  };
}

function encodedDataOf(encoding: Partial<AvroEncoding>, dataSchema: () => Json): object {
  const { contentType, avroSchema, earlierAvroSchemas = {} } = encoding;
  if (avroSchema === undefined) return { contentType, schema: dataSchema() };
  const earlierSchemas = Object.keys(earlierAvroSchemas).length > 0 ? earlierAvroSchemas : undefined;
  return { contentType, schemaFormat: AVRO_FORMAT, schema: avroSchema, earlierSchemas };
}
