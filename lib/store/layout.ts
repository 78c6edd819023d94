/** The table's shape, for whatever creates one. All key attributes are strings. */
export const TABLE = {
  partitionKey: 'pk',
  sortKey: 'sk',
  ttlAttribute: 'ttl',
  /** Sparse and keys-only. */
  index: { name: 'work', partitionKey: 'list', sortKey: 'due' },
  streamViewType: 'NEW_IMAGE',
} as const;

/** The indexes that a user may add, to find events with no scan. Each is sparse and keys-only, and has no sort key. */
export const LOOKUP_INDEXES = {
  id: { name: 'by-id', partitionKey: 'idHash' },
  correlationId: { name: 'by-correlation', partitionKey: 'correlationHash' },
} as const;

export type LookupField = keyof typeof LOOKUP_INDEXES;

/** What an item's partition key starts with, by kind. IAM policies narrow access with these. */
export const PARTITION = {
  /** A key's head and events. */
  key: 'k#',
  /** An event with no key. */
  unkeyed: 'u#',
  idempotency: 'i#',
  /** The claim on a large event's S3 object. */
  payload: 'o#',
  /** Followed by the saga's name, `#` and an instance's id. */
  saga: 'g#',
  /** Followed by the subscription's name and `#`: its own record, positions, failures and skips. */
  subscription: 's#',
  /** The sweeper's own record. */
  sweeper: 'm#',
} as const;

export const EVENT_SORT_PREFIX = 'e#';

/** The stream mapping's filter: only a new event wakes the relay. */
export const STREAM_FILTER = {
  eventName: ['INSERT'],
  dynamodb: { Keys: { [TABLE.sortKey]: { S: [{ prefix: EVENT_SORT_PREFIX }] } } },
};

/** Also the fewest allowed, so that a writer which was told no count is always covered by the sweeper. */
export const DEFAULT_INDEX_SHARDS = 4;

export const PAYLOAD_PREFIX = 'payloads/';
