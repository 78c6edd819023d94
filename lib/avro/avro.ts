import type { StandardSchemaV1 } from '@standard-schema/spec';
import avsc, { type Schema, type Type } from 'avsc';
import type { DataEncoding, EventDefinition } from '../events/definition.ts';
import { describeError, OutboxError } from '../events/errors.ts';
import { fromAvro, type Issue, toAvro } from './values.ts';

type Upcasters = NonNullable<EventDefinition['upcasters']>;

export interface AvroOptions {
  /** @default one more than the last of `earlierSchemas`, or else 1 */
  readonly version?: number;
  /** The schema of each earlier version whose events can still turn up. Avro bytes cannot be read without it. */
  readonly earlierSchemas?: Readonly<Record<number, unknown>>;
  /** For a step from one version to the next that Avro's own rules of resolution cannot make. */
  readonly upcasters?: Upcasters;
}

/** Keeps its schemas in sight, so that a contract can be exported from a definition. */
export interface AvroEncoding extends DataEncoding {
  readonly avroSchema: unknown;
  /** The earlier versions that Avro's rules alone lead from, with no code of the owner's. */
  readonly earlierAvroSchemas: Readonly<Record<number, unknown>>;
}

/** The parts of an event definition that follow from an Avro schema. */
export interface AvroData<Data, Input = Data> {
  readonly schema: StandardSchemaV1<Input, Data>;
  readonly encoding: DataEncoding;
  readonly version: number;
  readonly upcasters: Upcasters;
}

/** Validates and encodes an event's data with Avro: `defineEvent({ type, ...avro<Order>(orderSchema) })`. */
export function avro<Data = unknown, Input = Data>(
  avroSchema: unknown,
  options: AvroOptions = {},
): AvroData<Data, Input> {
  const earlier = Object.entries(options.earlierSchemas ?? {}).map(([from, schema]) => [Number(from), schema] as const);
  const { version = Math.max(0, ...earlier.map(([from]) => from)) + 1 } = options;
  const type = parse(avroSchema, version);
  const types = new Map(earlier.map(([from, schema]) => [from, parse(schema, from)])).set(version, type);
  const upcasters = { ...options.upcasters };
  for (const [from] of earlier) {
    const next = types.get(from + 1);
    if (!next || from >= version) {
      throw new OutboxError(
        'INVALID_CONFIG',
        `The earlier Avro schemas must run without a gap up to version ${version - 1}, and version ${from} does not fit. Check \`earlierSchemas\` and \`version\`.`,
      );
    }
    upcasters[from] ??= resolve(types.get(from) as Type, next, from);
  }
  const lastByHand = Math.max(0, ...Object.keys(options.upcasters ?? {}).map(Number));

  const encoding: AvroEncoding = {
    contentType: 'application/avro',
    avroSchema,
    earlierAvroSchemas: Object.fromEntries(earlier.filter(([from]) => from > lastByHand)),
    encode: (data) => encode(type, data),
    decode: (bytes, writtenAt) => decode(types.get(writtenAt), bytes, writtenAt),
  };
  function validate(data: unknown): StandardSchemaV1.Result<Data> {
    const issues: Issue[] = [];
    const value = toAvro(type, data, [], issues);
    return issues.length > 0 ? { issues } : { value: fromAvro(type, value) as Data };
  }
  return { schema: { '~standard': { version: 1, vendor: 'dynamodb-outbox', validate } }, encoding, version, upcasters };
}

function parse(schema: unknown, version: number): Type {
  try {
    return avsc.Type.forSchema(schema as Schema, { wrapUnions: 'auto', omitRecordMethods: true });
  } catch (cause) {
    const message = `The Avro schema of version ${version} is not valid: ${describeError(cause)}`;
    throw new OutboxError('INVALID_CONFIG', message, { cause });
  }
}

function resolve(writer: Type, reader: Type, from: number): (data: unknown) => unknown {
  try {
    const resolver = reader.createResolver(writer);
    return (data) => fromAvro(reader, reader.fromBuffer(encode(writer, data), resolver));
  } catch (cause) {
    const message = `Avro cannot read version ${from} as version ${from + 1} (${describeError(cause)}). Give new fields a default, or pass an upcaster from version ${from}.`;
    throw new OutboxError('INVALID_CONFIG', message, { cause });
  }
}

function encode(type: Type, data: unknown): Buffer {
  const issues: Issue[] = [];
  const value = toAvro(type, data, [], issues);
  if (!issues[0]) return type.toBuffer(value);
  const path = ['data', ...issues[0].path].join('.');
  throw new OutboxError('INVALID_DATA', `${path}: ${issues[0].message}`, { path });
}

function decode(type: Type | undefined, bytes: Uint8Array, version: number): unknown {
  if (!type) {
    const message = `There is no Avro schema for version ${version}. Update the definition, or add it to \`earlierSchemas\`.`;
    throw new OutboxError('UNREADABLE_EVENT', message);
  }
  try {
    return fromAvro(type, type.fromBuffer(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)));
  } catch (cause) {
    const message = /precision loss/.test(describeError(cause))
      ? 'The data has a long that is too near 2^53, or beyond it, for JavaScript to read exactly. Have it sent as text.'
      : `The data does not fit the Avro schema of version ${version}. Was the schema changed without raising the version?`;
    throw new OutboxError('UNREADABLE_EVENT', message, { cause });
  }
}
