const DAY_MS = 86_400_000;

/** EventBridge's limit on a `DetailType`. */
export const MAX_TYPE_LENGTH = 128;
/** EventBridge's limit on a `Source`. */
export const MAX_SOURCE_LENGTH = 256;
/** Leaves room for prefixes within DynamoDB's 2,048 bytes for a partition key. */
export const MAX_KEY_BYTES = 1024;
export const MAX_ID_LENGTH = 256;
export const MAX_CONTEXT_BYTES = 8192;
/** A larger event travels by reference. The rest of SNS's 262,144 bytes is left for attributes. */
export const MAX_INLINE_BYTES = 240_000;
export const MAX_DATA_BYTES = 10_000_000;
export const MAX_DATA_DEPTH = 100;
/** EventBridge takes no number beyond a signed 64-bit integer. */
export const MAX_NUMBER = 2 ** 63;
export const MAX_DELAY_MS = 3660 * DAY_MS;

/** No settled event expires sooner than this. The ordering rule relies on it. */
export const MIN_RETENTION_MS = DAY_MS;
export const DEFAULT_RETENTION_MS = 30 * DAY_MS;
/** The longest a message can exist: a day of EventBridge retries, then 14 days in a queue and 14 in its dead letters. */
export const MAX_MESSAGE_LIFE_MS = 29 * DAY_MS;
/** SNS may take this long to apply a new filter, and drops the messages that it should match until then. */
export const FILTER_DELAY_MS = 15 * 60_000;
