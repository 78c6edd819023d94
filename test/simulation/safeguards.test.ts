import { expect, test } from 'vitest';
import { type EventStatus, waitingSince } from '../../lib/store/records.ts';
import type { Store } from '../../lib/store/store.ts';
import type { Violation } from './checker.ts';
import { simulateRun } from './run.ts';
import type { Sabotage } from './system.ts';
import { DAY } from './world.ts';

/** All are among the seeds that `simulation.test.ts` shows to pass with nothing switched off. */
const SEEDS = Array.from({ length: 100 }, (_, index) => index + 1);

/** Changes what the relay and the sweeper read of each event. */
const misreading = (change: (event: EventStatus) => Partial<EventStatus>): Sabotage => ({
  store(store, roleOf) {
    const altered =
      (read: Store['readEvents' | 'readStatuses' | 'readLog']) =>
      async (...args) => {
        const publishing = ['relay', 'sweeper', 'worker'].includes(roleOf() as string);
        const events = await read(...args);
        return publishing ? events.map((event) => event && { ...event, ...change(event) }) : events;
      };
    return {
      readStatuses: altered(store.readStatuses),
      readEvents: altered(store.readEvents),
      readLog: altered(store.readLog),
    };
  },
});

let tokens = 0;

const SAFEGUARDS: [safeguard: string, kind: Violation['kind'], detail: RegExp, without: Sabotage][] = [
  ['the sweeper', 'stuck', /left by a sweep/, { noSweeper: true }],
  [
    "the look at an event's predecessor",
    'reordered',
    /was sent before e/,
    {
      store: (store, roleOf) => ({
        async readStatuses(refs, options) {
          // The relay reads the state alone only of a predecessor.
          const misreads = roleOf() === 'relay' && options?.stateOnly;
          const events = await store.readStatuses(refs, options);
          return events.map((event) => (misreads && event ? { ...event, state: 'published' } : event));
        },
      }),
    },
  ],
  [
    'the look at a predecessor that a pipelined mark waits for',
    'reordered',
    /was marked before e/,
    misreading(({ state, attempts }) => (state === 'pending' && attempts > 0 ? { state: 'published' } : {})),
  ],
  [
    "the end of a dead function's lease",
    'stuck',
    /left by a sweep/,
    { store: (store) => ({ setLease: (name, lease) => store.setLease(name, { ...lease, now: 0 }) }) },
  ],
  ...(['part', 'k#'] as const).map((prefix): (typeof SAFEGUARDS)[number] => [
    `the sweeper's own work on a ${prefix === 'part' ? 'part of the index' : 'hot key'} that no worker took`,
    'stuck',
    /left by a sweep/,
    {
      store: (store, roleOf) => ({
        setLease: async (name, lease) =>
          !(roleOf() === 'sweeper' && name.startsWith(prefix)) && store.setLease(name, lease),
      }),
    },
  ]),
  [
    'the wait for a predecessor that is not visible yet',
    'reordered',
    /was sent before e/,
    misreading(() => ({ previousCommittedAt: 0 })),
  ],
  [
    'the allowance for a predecessor that has expired',
    'stuck',
    /left by a sweep/,
    misreading(() => ({ previousCommittedAt: undefined })),
  ],
  [
    'the wait behind a dead event',
    'reordered',
    /was sent before e/,
    misreading(({ state }) => (state === 'dead' ? { state: 'skipped' } : {})),
  ],
  ['the wait for a delayed event', 'reordered', /before its time/, misreading(() => ({ deliverAt: undefined }))],
  [
    'the wait for every destination',
    'lost',
    /every destination/,
    misreading(({ acceptedBy }) => (acceptedBy.length > 0 ? { acceptedBy: ['topic', 'bus'] } : {})),
  ],
  [
    "the check of each entry's result",
    'lost',
    /every destination/,
    {
      publisher: ({ publish }) => ({
        publish: async (...args) => (await publish(...args)).map(() => ({ status: 'accepted' })),
      }),
    },
  ],
  ['the check that the bus exists', 'lost', /every destination/, { publisher: () => ({ check: undefined }) }],
  [
    'the difference between an outage and a bad event',
    'stuck',
    /no fault of its own/,
    {
      publisher: ({ publish }) => ({
        publish: (messages, options) =>
          publish(messages, options).catch(() => messages.map(() => ({ status: 'refused', reason: 'down' }))),
      }),
    },
  ],
  [
    'the rule that only settled events expire',
    'lost',
    /every destination/,
    { expiryOf: (event) => waitingSince(event) + DAY },
  ],
  ['the clean-up of large events', 'stuck', /^s3:/, { store: () => ({ readClaim: async () => undefined }) }],
  [
    "the claim that keeps a large event's object",
    'lost',
    /never applied/,
    {
      store: (store) => ({
        readClaim: async () => ({ state: 'released', dueAt: 0 }),
        commit: (commit) => store.commit({ ...commit, claims: commit.claims.map((claim) => ({ ...claim, dueAt: 0 })) }),
      }),
    },
  ],
  [
    'the token on a commit that is sent again',
    'doubleApplied',
    /committed twice/,
    { store: (store) => ({ commit: (commit) => store.commit({ ...commit, token: `other-${++tokens}` }) }) },
  ],
  [
    'the doubt about a commit that had no answer',
    'phantom',
    /told otherwise/,
    {
      store: (store) => ({
        commit: (commit) =>
          store
            .commit(commit)
            .then((outcome) => (outcome.status === 'unknown' ? { ...outcome, status: 'busy' } : outcome)),
      }),
    },
  ],
  [
    'a cancellation',
    'phantom',
    /has no route/,
    { store: (store) => ({ commit: (commit) => store.commit({ ...commit, cancellations: [] }) }) },
  ],
  [
    'the mark of an event for the log only',
    'phantom',
    /has no route/,
    {
      store: (store) => ({
        commit: (commit) =>
          store.commit({ ...commit, events: commit.events.map((event) => ({ ...event, logOnly: undefined })) }),
      }),
    },
  ],
  [
    'the one transaction for writes and events',
    'phantom',
    /never committed/,
    {
      store: (store) => ({
        async commit(commit) {
          const outcome = await store.commit(commit);
          if (outcome.status === 'condition-failed') await store.commit({ ...commit, writes: [] });
          return outcome;
        },
      }),
    },
  ],
  [
    "the consumer's position",
    'doubleApplied',
    /applied twice/,
    { store: (store) => ({ commit: (commit) => store.commit({ ...commit, position: undefined }) }) },
  ],
  [
    "the consumer's catch-up",
    'reordered',
    /applied out of order/,
    {
      store: (store, roleOf) => ({
        readLog: async (...args) => (roleOf() === 'consumer' ? [] : store.readLog(...args)),
      }),
    },
  ],
];

test.each(SAFEGUARDS)('without %s, the checker reports %s', async (_, kind, detail, sabotage) => {
  let found: Violation | undefined;
  for (const seed of SEEDS) {
    const { violations } = await simulateRun(seed, sabotage);
    found = violations.find((violation) => violation.kind === kind && detail.test(violation.detail));
    if (found) break;
  }
  expect(found).toBeDefined();
});
