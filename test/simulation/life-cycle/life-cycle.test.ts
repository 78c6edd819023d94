import { expect, test } from 'vitest';
import { simulate } from '../totals.ts';
import { SECOND } from '../world.ts';
import { simulateLifeCycle } from './story.ts';

const RUNS = 300;

test(`${RUNS} lives meet every turn of events, and drop nothing in silence`, async () => {
  const { report, seen } = await simulate({ seed: 1, runs: RUNS, story: 'life-cycle' });
  expect(report).toMatchObject({ lost: 0, reordered: 0, phantom: 0, stuck: 0, doubleApplied: 0, silent: 0 });
  expect(Object.keys(seen)).toEqual(
    expect.arrayContaining([
      ...['create', 'add a type', 'remove a type', 'switch readLog', 'remove and add again', 'restore', 'replay'],
      ...['rebuild', 'rebuild cancelled', 'replay resumed', 'hear another outbox', 'letter skipped', 'letter refused'],
      ...['event erased', 'erasure refused'],
      ...['position expired', 'missed events recorded', 'audit found unapplied events', 'call lands after its timeout'],
    ]),
  );
}, 180_000);

test.each([
  [4107, 'a key that waits for a type removed a month before'],
  [4234, 'a failing event that a restore under the same name undid'],
  [13241, 'an event that failed in order, was applied by id, and is met again after its id is forgotten'],
  [20753, 'a refused letter that was skipped before a rebuild'],
])('seed %i, with %s, breaks no guarantee', async (seed) => {
  expect((await simulateLifeCycle(seed)).violations).toEqual([]);
});

const committing = (change) => ({
  stores: (store) => ({
    store: {
      commit: (commit) => store.commit({ ...commit, position: commit.position && change(commit.position, commit) }),
    },
  }),
});
const storingTerms = (change) => ({
  stores: (store) => ({
    store: { saveTerms: (name, terms, from) => store.saveTerms(name, Object.assign(terms, change(terms)), from) },
  }),
});

test.each([
  ['the catch-up', 'silent', { noCatchUp: true }],
  ["an erasure's look at what is owed", 'silent', { findDebts: async () => new Map() }],
  ['the dead-letter queue', 'silent', { dropsFailures: true }],
  ['the record of expired events', 'silent', committing((move) => ({ ...move, missed: undefined }))],
  [
    'a lasting memory of ids',
    'doubleApplied',
    committing((move, { now }) => ({ ...move, expiresAt: move.expiresAt && now + SECOND })),
  ],
  ["a rebuild's fence", 'doubleApplied', { stores: () => ({ store: { fencePosition: async () => {} } }) }],
  ["a rebuild's rewind", 'silent', { stores: () => ({ admin: { rewindPosition: async () => {} } }) }],
  ['the memory of a change to readLog', 'doubleApplied', storingTerms(() => ({ switchedAt: undefined }))],
  [
    'the time when a type was added',
    'phantom',
    storingTerms(({ taken }) => ({ taken: taken.map((each) => ({ ...each, since: 0 })) })),
  ],
  ["the table's former origins", 'phantom', storingTerms(({ origins }) => ({ origins: origins.slice(-1) }))],
  [
    "the subscription's start",
    'phantom',
    { stores: (store) => ({ store: { recordStart: (name) => store.recordStart(name, 0) } }) },
  ],
])('without %s, the checker reports %s', async (_, kind, sabotage) => {
  let found = false;
  for (let seed = 1; seed <= RUNS && !found; seed++)
    found = (await simulateLifeCycle(seed, sabotage)).violations.some((violation) => violation.kind === kind);
  expect(found).toBe(true);
});
