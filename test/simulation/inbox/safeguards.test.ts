import { expect, test } from 'vitest';
import { ENV } from '../../../lib/runtime/environment.ts';
import type { Sabotage } from './sabotage.ts';
import { listenToAnother } from './story.ts';

const MAX_SEEDS = 200;

test('a hundred runs meet every turn of events, and break no guarantee', async () => {
  const met = new Set<string>();
  for (let seed = 1; seed <= 100; seed++) {
    const { violations, seen } = await listenToAnother(seed);
    expect({ seed, violations }).toEqual({ seed, violations: [] });
    for (const name of Object.keys(seen)) if (name.startsWith('inbox: ')) met.add(name.slice('inbox: '.length));
  }
  expect([...met].sort()).toEqual([
    ...['dead letter skipped', 'event applied', 'event handed back', 'event skipped by its producer', 'event waits'],
    ...['event written by 0.1.0', 'gap passed', 'key full', 'late event refused', 'marks narrowed', 'message lost'],
    ...['producer restored', 'wait alarmed', 'wake-up sent'],
  ]);
}, 120_000);

test('a seed gives the same history each time', async () => {
  expect((await listenToAnother(7)).history).toEqual((await listenToAnother(7)).history);
});

const without = (name: string) => (event) => ({ ...event, [name]: undefined });
const inHistory = (change) => (position) => ({
  ...position,
  history: position.history && { ...position.history, ...change },
});

test.each<[string, string, Sabotage]>([
  ['the marks on each event', 'reordered', { wire: without('lasttypes') }],
  ['the times of the marks', 'reordered', { wire: without('lasttimes') }],
  ['the note of a restore', 'stuck', { wire: without('restoredfrom') }],
  ['the origin that tells two producers apart', 'reordered', { wire: (event) => ({ ...event, origin: 'one' }) }],
  ["the relay's narrowing", 'stuck', { noNarrowing: true }],
  ['the unmarking of a skipped event', 'stuck', { noUnmarking: true }],
  ['the watcher', 'stuck', { noWatcher: true }],
  ['applying the events behind one', 'stuck', { noDrain: true }],
  ['sending an event back before removing it', 'silent', { removeUnsent: true }],
  ['the grace period', 'reordered', { env: { [ENV.graceSeconds]: '1' } }],
  ['the bound on each key', 'stuck', { env: { [ENV.maxWaitingPerKey]: '5000' } }],
  [
    'the fence of the first event to wait',
    'stuck',
    { amendment: (asked) => (asked.add && asked.from.history ? { ...asked, fence: undefined } : asked) },
  ],
  [
    'the condition that the position has not moved under an early event',
    'stuck',
    {
      amendment: (asked, stored) =>
        asked.add ? { ...asked, from: stored, history: stored.history ?? asked.history } : asked,
    },
  ],
  ['the note of an event that has had its turn', 'reordered', { position: inHistory({ delivered: [] }) }],
  [
    'the record of what a key went on without',
    'silent',
    { position: (position) => inHistory({ applied: '*=999' })({ ...position, expired: [], began: 0 }) },
  ],
])(
  'without %s, the checker finds events %s',
  async (_, kind, sabotage) => {
    let isFound = false;
    for (let seed = 1; seed <= MAX_SEEDS && !isFound; seed++)
      isFound = (await listenToAnother(seed, sabotage)).violations.some((violation) => violation.kind === kind);
    expect(isFound).toBe(true);
  },
  120_000,
);
