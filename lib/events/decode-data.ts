import { type CloudEvent, JSON_CONTENT_TYPE, parseJson, unreadable } from './cloud-event.ts';
import type { EventDefinition } from './definition.ts';
import { OutboxError } from './errors.ts';
import { MAX_INLINE_BYTES } from './limits.ts';
import { validateData } from './validate.ts';

/** The event with the bytes that its `dataref` points to put back in place. */
export function withPayload({ dataref: _, dataencoded, ...wire }: CloudEvent, bytes: Uint8Array): CloudEvent {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  return wire.datacontenttype === JSON_CONTENT_TYPE && !dataencoded
    ? { ...wire, data: parseJson(buffer.toString(), 'its S3 object') }
    : { ...wire, data_base64: buffer.toString('base64') };
}

/** With a definition: the data decoded, upcast and validated. Without one: the JSON value, or the bytes. */
export async function decodeData(wire: CloudEvent, definition?: EventDefinition): Promise<unknown> {
  const bytes = wire.data_base64 === undefined ? undefined : Buffer.from(wire.data_base64, 'base64');
  if (!definition) return bytes ?? wire.data;

  const { type, version = 1, upcasters, encoding } = definition;
  const written = Number(wire.dataversion ?? 1);
  if (!(written <= version)) {
    throw unreadable(
      `it is version ${written} of ${type}, and this code knows ${version}. Deploy the newer definition`,
    );
  }
  if (bytes && encoding?.contentType !== wire.datacontenttype) {
    throw unreadable(`its data is ${wire.datacontenttype}. Give the definition of ${type} that encoding`);
  }
  let data = bytes ? decode(definition, bytes, written) : (unmarkedData(wire, definition, written) ?? wire.data);
  for (let from = written; from < version; from++) {
    const upcast = upcasters?.[from];
    if (!upcast) throw unreadable(`it is version ${written} of ${type}. Add an upcaster from version ${from}`);
    data = await upcast(data);
  }
  return validateData(definition, data);
}

/** The decoder's own message may quote the data, so it is only the cause. */
function decode({ type, encoding }: EventDefinition, bytes: Uint8Array, version: number): unknown {
  try {
    return encoding?.decode(bytes, version);
  } catch (cause) {
    if (cause instanceof OutboxError) throw cause;
    const remedy = 'Give the definition an encoding that reads what was written.';
    throw new OutboxError('UNREADABLE_EVENT', `The encoding of ${type} cannot decode this event. ${remedy}`, { cause });
  }
}

/** Release 0.1.0 wrote neither `origin` nor `dataencoded`, so the bytes of its large events come here parsed as JSON. */
function unmarkedData(wire: CloudEvent, { encoding }: EventDefinition, version: number): unknown {
  if (wire.origin !== undefined || encoding?.contentType !== JSON_CONTENT_TYPE) return undefined;
  const bytes = Buffer.from(JSON.stringify(wire.data ?? null));
  try {
    // Base64 and the attributes make an event large before its bytes alone do.
    return bytes.length > MAX_INLINE_BYTES / 2 ? encoding.decode(bytes, version) : undefined;
  } catch {
    return undefined; // It was written before the definition had an encoding.
  }
}
