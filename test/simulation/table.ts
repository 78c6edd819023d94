import { isSettled } from '../../lib/events/ordering.ts';
import type { Commit, CommitOutcome, NewEvent } from '../../lib/store/commit.ts';
import { memoryPayloads, memoryStore } from '../../lib/store/memory/store.ts';
import { refId } from '../../lib/store/memory/table.ts';
import type { EventRef, StoredEvent } from '../../lib/store/records.ts';
import type { Store } from '../../lib/store/store.ts';
import { nameOf, reportRow } from './application.ts';
import type { Checker, Unsettled } from './checker.ts';
import { MINUTE, SECOND, type World } from './world.ts';

export const SHARDS = 2;
export const DAMAGE = '<damaged>';

export type Table = ReturnType<typeof createTable>;

/** The in-memory store as DynamoDB would serve it: over a network, with a lagging index and late TTL deletes. */
export function createTable(world: World, checker: Checker, onInsert: (event: NewEvent, committedAt: number) => void) {
  const { random } = world;
  const names = new Map<string, string>();
  const hidden = new Set<string>();
  const nameAt = (ref: EventRef) => names.get(refId(ref)) as string;
  const isVisible = (event?: EventRef) => hidden.size === 0 || !event || !hidden.has(refId(event));

  const onCommit = ({ writes, events, now }: Commit) => {
    for (const write of writes) reportRow(checker, write, world.now);
    for (const event of events) {
      const reveal = () => {
        hidden.delete(refId(event));
        onInsert(event, now);
      };
      names.set(refId(event), nameOf(event.body));
      if (event.body.endsWith(DAMAGE)) checker.atFault(nameAt(event));
      if (!world.suffers('item visible late')) reveal();
      else {
        hidden.add(refId(event));
        world.after(random.between(1, 3 * SECOND), reveal);
      }
    }
  };
  const memory = memoryStore({ shards: SHARDS, onCommit });
  const staleIndex = memoryStore({ shards: SHARDS });
  const all = () => [...memory.table.logs.values()].flatMap((log) => [...log.values()]);
  const stateOf = ({ log, sequence }: EventRef) => memory.table.logs.get(log)?.get(sequence)?.state;

  const server: Store = {
    ...memory,
    readStatuses: (refs) => memory.readStatuses(refs.map((ref) => (isVisible(ref) ? ref : { ...ref, sequence: 0 }))),
    readEvents: (refs) => memory.readEvents(refs.map((ref) => (isVisible(ref) ? ref : { ...ref, sequence: 0 }))),

    async readLog(log, range) {
      const unseen = new Set(hidden);
      const events = await memory.readLog(log, { ...range, limit: Number.POSITIVE_INFINITY });
      const pageSize = random.chance(0.2) ? random.between(1, range.limit) : range.limit;
      return events.filter((event) => unseen.size === 0 || !unseen.has(refId(event))).slice(0, pageSize);
    },

    readIndex(query) {
      if (world.suffers('index lags')) return staleIndex.readIndex(query);
      if (random.chance(0.2)) Object.assign(staleIndex.table, { index: new Map(memory.table.index) });
      return memory.readIndex(query);
    },

    async markPublished(publications) {
      const taken = publications.filter(() => !world.suffers('mark refused'));
      for (const publication of taken) checker.marked(nameAt(publication));
      await memory.markPublished(taken);
      return publications.map((publication) => taken.includes(publication));
    },

    markDead(event, attempts, now) {
      checker.marked(nameAt(event));
      if (stateOf(event) === 'pending') checker.died(nameAt(event));
      return memory.markDead(event, attempts, now);
    },

    skip(event, skip) {
      if (stateOf(event) === 'dead') checker.skipped(nameAt(event));
      return memory.skip(event, skip);
    },

    async commit(commit) {
      const doomed = commit.writes.find(
        ({ label }) => label === 'doomed' || (label === 'fickle' && random.chance(0.5)),
      );
      if (doomed && !memory.table.tokens.has(commit.token)) return { status: 'condition-failed', write: doomed };
      const events = commit.events.map((event) =>
        world.suffers('item damaged') ? { ...event, body: event.body + DAMAGE } : event,
      );
      return memory.commit({ ...commit, events });
    },
  };

  const remote = <Service extends object>(service: Service) =>
    Object.fromEntries(
      Object.entries(service).map(([name, method]) => [name, (...args) => world.call(() => method(...args))]),
    ) as Service;
  const client = remote(server);
  const payloads = memoryPayloads();
  const landLater = (request: () => Promise<unknown>) =>
    world.after(random.between(SECOND, 30 * SECOND), () => request().catch(() => {}));

  /** The answer is lost, and the writer is frozen for longer than DynamoDB remembers a token. */
  const orFrozen = (commit: Commit, outcome: CommitOutcome): CommitOutcome => {
    if (world.current?.role !== 'writer' || !world.suffers('token expires before the retry')) return outcome;
    world.current.skewMs += 11 * MINUTE;
    memory.table.tokens.delete(commit.token);
    return { status: 'unknown', cause: new Error('ETIMEDOUT') };
  };

  return {
    objects: payloads.objects,
    payloads: { ...remote(payloads), addressOf: payloads.addressOf },
    store: {
      ...client,
      createClaim(...request) {
        // The SDK retries a lost connection by itself, and says nothing of it.
        if (world.suffers('claim lands after its retry')) landLater(() => server.createClaim(...request));
        return client.createClaim(...request);
      },
      async commit(commit) {
        if (world.suffers('commit lands after its retry')) {
          landLater(() => server.commit(commit));
          return { status: 'unknown', cause: new Error('ECONNRESET') };
        }
        return client.commit(commit).then(
          (outcome) => orFrozen(commit, outcome),
          (cause): CommitOutcome => {
            if (cause.name === 'OutboxError') throw cause;
            return { status: cause.name === 'ThrottlingException' ? 'busy' : 'unknown', cause };
          },
        );
      },
    } satisfies Store,

    nameAt,
    dead: () => all().filter(({ state }) => state === 'dead'),
    unsettled: () =>
      new Map(all().flatMap((event) => (isSettled(event) ? [] : [[nameAt(event), event.state]]))) as Unsettled,

    /** TTL deletes a share of what has expired, in no order. */
    expire(share: number, expiryOf = (event: StoredEvent) => event.expiresAt) {
      for (const event of all()) {
        if ((expiryOf(event) ?? Number.POSITIVE_INFINITY) > world.now || !random.chance(share)) continue;
        world.note('event expired');
        memory.table.logs.get(event.log)?.delete(event.sequence);
        memory.table.index.delete(refId(event));
      }
    },
  };
}
