import { orUnavailable } from '../events/errors.ts';
import type { Connection } from '../store/store.ts';

/** The same connection, whose failures are `OutboxError`s. A commit gives its own codes. */
export function withCodedFailures(connection: Connection): Connection {
  const { store, payloads } = connection;
  const coded = Object.entries(store).map(([name, member]) =>
    name === 'commit' || typeof member !== 'function'
      ? [name, member]
      : [name, (...args: unknown[]): Promise<unknown> => orUnavailable('use the outbox table', member(...args))],
  );
  return {
    ...connection,
    store: Object.fromEntries(coded),
    payloads: { ...payloads, get: (address) => orUnavailable("read a large event's data", payloads.get(address)) },
  };
}
