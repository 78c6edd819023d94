import type { Schema, Type } from 'avsc';
import type { ContractEvent } from '../document/events.ts';
import type { AvroSchema } from '../shape/from-avro.ts';

/** Has the library that will run the schemas accept them now, rather than when the generated module is imported. */
export function checkAvro(event: ContractEvent, library: typeof Type): void {
  const parse = ({ json, shape }: AvroSchema): Type => {
    try {
      return library.forSchema(json as Schema);
    } catch (error) {
      return shape.place.fail(`this is not a valid Avro schema: ${(error as Error).message}`);
    }
  };
  if (!event.avro) return;
  let reader = parse(event.avro);
  const earlier = [...(event.earlierAvro ?? [])].sort(([a], [b]) => b - a);
  for (const [index, [version, schema]] of earlier.entries()) {
    const { place } = schema.shape;
    if (version !== event.version - 1 - index || version < 1) {
      place.fail(`earlier schemas must run without a gap up to version ${event.version - 1}.`);
    }
    const writer = parse(schema);
    try {
      reader.createResolver(writer);
    } catch (error) {
      place.fail(`Avro cannot read this as version ${version + 1}: ${(error as Error).message}`);
    }
    reader = writer;
  }
}
