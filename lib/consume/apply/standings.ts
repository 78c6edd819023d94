import { orUnavailable } from '../../events/errors.ts';
import type { Log } from '../../store/records.ts';
import type { Connection } from '../../store/store.ts';
import type { Position, SubscriptionRecord, Terms } from '../../store/subscriptions/records.ts';
import { forgottenBefore } from '../rule/by-id.ts';
import type { Entitlement } from '../rule/next-step.ts';
import { type Deployed, listedAtOf, revise } from '../rule/terms.ts';

/** With the subscription's record, they fill one `BatchGetItem`. */
const LOGS_PER_READ = 99;

/** A position, and the subscription's record as it stood no earlier. */
export interface Standing {
  readonly position: Position;
  readonly record: SubscriptionRecord;
  readonly terms: Terms;
}

/** What one invocation knows of its subscription. A stale position is safe: a commit that rests on it is refused. */
export interface Standings {
  /** Has these read together, once one of them is wanted. */
  plan(logs: readonly Log[]): void;
  read(log: Log): Promise<Standing>;
  /** After a commit. */
  update(log: Log, position: Position): Promise<void>;
  forget(log: Log): void;
  entitlement(standing: Standing): Promise<Entitlement>;
}

export interface Subscriber {
  readonly subscription: string;
  readonly deployed: Deployed;
  readonly fromBeginning: boolean;
  /** Absent when the consumer does not know its queue. */
  queueCreatedAt?(): Promise<number>;
}

export function createStandings(connection: Connection, subscriber: Subscriber): Standings {
  const { store, clock } = connection;
  const { subscription, fromBeginning, queueCreatedAt } = subscriber;
  const known = new Map<Log, () => Promise<Standing>>();

  // It is stored on first use, so that a new queue does not move it.
  const storedStart = once(async () =>
    queueCreatedAt
      ? store.recordStart(subscription, await orUnavailable('read when the queue was created', queueCreatedAt()))
      : 0,
  );

  const load = async (logs: readonly Log[]): Promise<Standing[]> => {
    let { record, positions } = await store.readPositions(subscription, logs);
    // The items of one read are not of one instant. Whoever set a fence had changed the record before.
    if (positions.some(({ fenced }) => fenced)) ({ record } = await store.readPositions(subscription, []));
    // Only a gap needs the start, and asks again if this fails.
    if (record.startAt === undefined && !record.terms) await storedStart().catch(() => {});
    const terms = await settleTerms(connection, subscriber, record);
    return positions.map((position) => ({ position, record, terms }));
  };

  const plan: Standings['plan'] = (logs) => {
    const unread = [...new Set(logs)].filter((log) => !known.has(log));
    for (let start = 0; start < unread.length; start += LOGS_PER_READ) {
      const some = unread.slice(start, start + LOGS_PER_READ);
      const all = once(() => orUnavailable("read the subscription's positions", load(some)));
      for (const [index, log] of some.entries()) known.set(log, async () => (await all())[index] as Standing);
    }
  };
  const read: Standings['read'] = (log) => {
    plan([log]);
    return (known.get(log) as () => Promise<Standing>)();
  };

  return {
    plan,
    read,
    forget: (log) => void known.delete(log),

    async update(log, position) {
      const before = await known.get(log)?.();
      if (before) known.set(log, async () => ({ ...before, position }));
    },

    async entitlement({ record, terms }) {
      const createdAt = record.startAt ?? (await storedStart());
      const startAt = fromBeginning ? 0 : createdAt;
      const now = clock.now();
      return { terms, createdAt, startAt, now, forgottenBefore: forgottenBefore(terms, now) };
    },
  };
}

/** Stores what the deploy has changed, before any commit rests on it. */
async function settleTerms(
  { store, clock }: Connection,
  { subscription, deployed }: Subscriber,
  record: SubscriptionRecord,
): Promise<Terms> {
  for (let { terms } = record; ; { terms } = (await store.readPositions(subscription, [])).record) {
    if (terms && revise(terms, deployed, clock.now()) === terms) return terms;
    const catchUp = terms && (await store.readCatchUp(subscription));
    const revised = revise(terms, deployed, clock.now(), listedAtOf(catchUp, deployed.listed, clock.now()));
    if (await store.saveTerms(subscription, revised, terms)) return revised;
  }
}

/** Shares the result, but not a failure: the next call tries again. */
function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => {
    result ??= work().catch((error: unknown) => {
      result = undefined;
      throw error;
    });
    return result;
  };
}
