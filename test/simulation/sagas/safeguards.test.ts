import { expect, test } from 'vitest';
import { fingerprintOf } from '../../../lib/events/identity.ts';
import { isInstanceWrite } from '../../../lib/store/sagas/memory.ts';
import { SAGA_HAPPENINGS, simulateSagas } from './story.ts';
import type { Sabotage } from './table.ts';

const SEEDS = Array.from({ length: 150 }, (_, index) => index + 1);

test('with nothing switched off, the runs meet every turn of events and break no guarantee', async () => {
  const seen = new Set<string>();
  for (const seed of SEEDS) {
    const run = await simulateSagas(seed);
    expect(run.violations, `seed ${seed}`).toEqual([]);
    for (const name of Object.keys(run.seen)) seen.add(name);
  }
  expect(SAGA_HAPPENINGS.filter((name) => !seen.has(name))).toEqual([]);
});

const unconditional: Sabotage['sagaCommit'] = (commit, items) => ({
  ...commit,
  writes: commit.writes.map((write) => {
    const { Put } = write.request;
    if (!Put || !isInstanceWrite(write)) return write;
    const ExpressionAttributeValues = { ':read': items.get(Put.Item.pk.S)?.revision };
    return { ...write, request: { Put: { ...Put, ExpressionAttributeValues } } };
  }),
});

const deafAfterTimeouts = (instance) => ({
  ...instance,
  steps: instance.steps.map((step) => (step.end === 'timed-out' ? { ...step, end: 'skipped' } : step)),
});

const SAFEGUARDS: [safeguard: string, detail: RegExp, without: Sabotage][] = [
  ["the condition on an instance's revision", /twice/, { sagaCommit: unconditional }],
  ['the undo of a late success', /is failed, but \w+ is in force/, { instance: deafAfterTimeouts }],
  ['keeping early replies', /is failed, but visa is in force/, { instance: (one) => ({ ...one, early: [] }) }],
  [
    'the reverse order of undos',
    /sent undo.room before undo.pay/,
    { instance: (one) => ({ ...one, toUndo: one.toUndo.toSorted().reverse() }) },
  ],
  [
    'awaiting one undo at a time',
    /while the undo of \w+ had no answer/,
    { instance: (one) => (one.timer?.purpose === 'pause' ? { ...one, undo: undefined } : one) },
  ],
  ['remembering the end', /emitted its outcome twice/, { instance: (one) => ({ ...one, ending: undefined }) }],
  [
    'keeping an ended instance',
    /sent do.room twice/,
    { instance: (one) => (one.ending ? { ...one, retentionMs: 0 } : one) },
  ],
  [
    'the index of stuck instances',
    /The metric counts 0 of/,
    { sagaStore: () => ({ readIndex: async () => ({ entries: [] }) }) },
  ],
  [
    "the count of an event's attempts",
    /fell back after 1 of 2/,
    {
      sagaStore: (store) => ({
        async readPositions(subscription, logs) {
          const { record, positions } = await store.readPositions(subscription, logs);
          const eventOf = (log) => JSON.parse(store.table.logs.get(log)?.get(1)?.body ?? '{}');
          const failing = (log) => ({ event: fingerprintOf(eventOf(log)), attempts: 1, dueAt: 0 });
          return { record, positions: positions.map((one, index) => ({ ...one, failing: failing(logs[index]) })) };
        },
      }),
    },
  ],
];

test.each(SAFEGUARDS)('without %s, the checker finds a violation', async (_, detail, without) => {
  const found = [];
  for (const seed of SEEDS) {
    found.push(...(await simulateSagas(seed, without)).violations.map((violation) => violation.detail));
    if (found.some((each) => detail.test(each))) break;
  }
  expect(found).toContainEqual(expect.stringMatching(detail));
});

test.each([18707, 28634])('under seed %i, an answer to an earlier undo does not end a later one', async (seed) => {
  expect((await simulateSagas(seed)).violations).toEqual([]);
});
