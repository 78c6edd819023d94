import { type CloudEvent, formatSequence, JSON_CONTENT_TYPE, toWireJson } from '../events/cloud-event.ts';
import { OutboxError } from '../events/errors.ts';
import { MAX_DATA_BYTES, MAX_INLINE_BYTES } from '../events/limits.ts';
import type { Travelling } from '../events/round-trip.ts';
import type { Connection } from '../store/store.ts';

export interface Placed {
  readonly wire: CloudEvent;
  /** Its size on the wire. */
  readonly bytes: number;
  /** Data that must be uploaded, because the event is too large to travel with it. */
  readonly payload?: { readonly address: string; readonly bytes: Uint8Array; readonly contentType: string };
}

/** Puts the data in the event, or if that would be too large to travel, an address for it. */
export function placeData({ payloads }: Connection, attributes: CloudEvent, encoded: Travelling): Placed {
  const sized = (wire: CloudEvent): Placed => ({
    wire,
    bytes: Buffer.byteLength(
      toWireJson(wire.partitionkey === undefined ? wire : { ...wire, sequence: formatSequence(1) }),
    ),
  });
  const inline = sized({
    ...attributes,
    ...('json' in encoded ? { data: encoded.json } : { data_base64: Buffer.from(encoded.bytes).toString('base64') }),
  });
  if (inline.bytes <= MAX_INLINE_BYTES) return inline;

  const { id, type, datacontenttype = JSON_CONTENT_TYPE } = attributes;
  const bytes = 'json' in encoded ? Buffer.from(JSON.stringify(encoded.json)) : encoded.bytes;
  if (bytes.length > MAX_DATA_BYTES) {
    throw new OutboxError(
      'LIMIT_EXCEEDED',
      `Event ${type}: its data takes ${bytes.length} bytes, and the limit is ${MAX_DATA_BYTES}. Store it elsewhere and link to it.`,
    );
  }
  const address = payloads.addressOf(id);
  if (address === undefined) {
    throw new OutboxError(
      'LIMIT_EXCEEDED',
      `Event ${type} takes ${inline.bytes} bytes, and the limit without a bucket is ${MAX_INLINE_BYTES}. Pass bucketName, or call grantWrite on the construct.`,
    );
  }
  const dataencoded = ('bytes' in encoded && datacontenttype === JSON_CONTENT_TYPE) || undefined;
  return {
    ...sized({ ...attributes, dataref: address, dataencoded }),
    payload: { address, bytes, contentType: datacontenttype },
  };
}
