import { createHash } from 'node:crypto';
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { parseCloudEvent } from '../../events/cloud-event.ts';
import { LOOKUP_INDEXES } from '../layout.ts';
import { type Item, text } from './items.ts';

/** A hash, so that a correlation id of any length adds the same few bytes to an item. */
export function lookupKey(value: string): AttributeValue {
  return text(createHash('sha256').update(value).digest('base64url').slice(0, 22));
}

/** What puts an event's item in whichever look-up indexes the table has. */
export function lookupAttributes(body: string): Item {
  const { id, correlationid = id } = parseCloudEvent(body);
  return {
    [LOOKUP_INDEXES.id.partitionKey]: lookupKey(id),
    [LOOKUP_INDEXES.correlationId.partitionKey]: lookupKey(correlationid),
  };
}
