import { OutboxError } from './errors.ts';
import { MAX_CONTEXT_BYTES, MAX_ID_LENGTH } from './limits.ts';

/** What travels with an event beside its data. Two names are special; the rest are the user's own. */
export interface ContextEntries {
  readonly correlationId?: string;
  readonly causationId?: string;
  readonly [name: string]: string | undefined;
}

/** Supplies context for every event, from a request-scoped store for example. */
export type ContextProvider = (event: {
  readonly type: string;
  readonly data: unknown;
}) => ContextEntries | undefined | Promise<ContextEntries | undefined>;

export interface MergedContext {
  readonly correlationId?: string;
  readonly causationId?: string;
  readonly entries: Readonly<Record<string, string>>;
}

/** CloudEvents allows no control character, lone surrogate or noncharacter in an attribute. */
const NOT_IN_ATTRIBUTES = /[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;

export function isAttributeText(text: unknown): text is string {
  return typeof text === 'string' && text !== '' && !NOT_IN_ATTRIBUTES.test(text);
}

/** Refuses what has no entries to list, such as a Map or a promise: it would be dropped in silence. */
export function entriesOf(layer: ContextEntries | undefined): ContextEntries {
  const kind = Object.prototype.toString.call(layer || {}).slice('[object '.length, -1);
  if (kind === 'Object') return layer || {};
  throw new OutboxError('INVALID_EVENT', `An event's context is of type ${kind}. Give a plain object of strings.`);
}

/** A later layer wins. An entry that is `undefined` counts as not given. */
export function mergeContext(type: string, layers: readonly (ContextEntries | undefined)[]): MergedContext {
  const given = layers.flatMap((layer) => Object.entries(entriesOf(layer))).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (typeof value !== 'string') {
      const problem = `context entry ${JSON.stringify(name)} is of type ${value === null ? 'null' : typeof value}`;
      throw new OutboxError('INVALID_EVENT', `Event ${type}: ${problem}. Convert it to a string.`);
    }
  }
  const { correlationId, causationId, ...entries } = Object.fromEntries(given) as Record<string, string>;
  for (const [name, id] of Object.entries({ correlationId, causationId })) {
    if (id !== undefined && (!isAttributeText(id) || id.length > MAX_ID_LENGTH)) {
      const rule = `1 to ${MAX_ID_LENGTH} characters, with no control characters`;
      throw new OutboxError('INVALID_EVENT', `Event ${type}: ${name} must be ${rule}.`);
    }
  }
  const bytes = Buffer.byteLength(JSON.stringify(entries));
  if (bytes > MAX_CONTEXT_BYTES) {
    throw new OutboxError(
      'LIMIT_EXCEEDED',
      `Event ${type}: its context takes ${bytes} bytes, and the limit is ${MAX_CONTEXT_BYTES}. Move large values into the data.`,
    );
  }
  return { correlationId, causationId, entries };
}
