import { setTimeout as delay } from 'node:timers/promises';
import { DynamoDBStreamsClient } from '@aws-sdk/client-dynamodb-streams';
import { assertTypePattern, matchesType } from '../../events/type-pattern.ts';
import { followStream } from '../../store/dynamo/stream.ts';
import { explain } from '../target/explain-error.ts';
import type { Site } from '../target/open-outbox.ts';
import { type LoggedEvent, toLoggedEvent } from './logged-event.ts';

/** A shard takes only a few reads a second, and the relay needs most of them. */
const POLL_MS = 1000;

export interface TailOptions {
  readonly key?: string;
  /** A type, or a prefix that ends in `*`. */
  readonly type?: string;
  /** Include each event's wire form. */
  readonly data?: boolean;
  /** Ends the iteration. */
  readonly signal?: AbortSignal;
}

/** Every event committed after this resolves is in the iteration. It reads the table's stream, and so takes nothing. */
export async function tail(site: Site, options: TailOptions = {}): Promise<AsyncIterable<LoggedEvent>> {
  const { key, type, data, signal } = options;
  if (type !== undefined) assertTypePattern(type);
  const read = await followStream(new DynamoDBStreamsClient(site.aws), site.outbox.streamArn);
  const readOrExplain = (): ReturnType<typeof read> => read().catch((error) => Promise.reject(explain(error)));
  const matches = (event: LoggedEvent): boolean =>
    (key === undefined || event.key === key) && (type === undefined || matchesType([type], event.type ?? ''));

  return (async function* (): AsyncGenerator<LoggedEvent> {
    while (!signal?.aborted) {
      // The stream shuffles the records of one transaction.
      const events = (await readOrExplain()).sort((a, b) => a.committedAt - b.committedAt || a.sequence - b.sequence);
      yield* events.map((event) => toLoggedEvent(event, data)).filter(matches);
      await delay(POLL_MS, undefined, { signal }).catch(() => {});
    }
  })();
}
