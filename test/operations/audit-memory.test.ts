import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { audit } from '../../lib/operations/audit/audit.ts';
import { systemClock } from '../../lib/runtime/clock.ts';
import { memoryAdmin } from '../../lib/store/memory/admin.ts';
import { memoryStore } from '../../lib/store/memory/store.ts';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

const KEYS = 20_000;
const PAGE = 1000;
const lengthOf = (key) => (key === 0 ? 20_005 : 4);

/** A table that makes up its items as they are read, and so takes no memory itself. Nothing in it was applied. */
function tableOf100000Events(onSent) {
  const store = memoryStore();
  const eventOf = (log, sequence) => ({
    ...{ log, sequence, state: 'published', committedAt: 1, settledAt: 1, acceptedBy: [] },
    body: JSON.stringify({
      specversion: '1.0',
      id: `${log}/${sequence}`,
      source: 's',
      type: 't',
      origin: 'o',
      data: 'x'.repeat(500),
    }),
  });
  const readLog = async (log, { from, to, limit }) =>
    Array.from({ length: Math.min(limit, to - from + 1) }, (_, index) => eventOf(log, from + index));
  const scanLogs = async ({ cursor = 0 }) => ({
    logs: Array.from({ length: Math.min(PAGE, KEYS - cursor) }, (_, index) => cursor + index).map((key) => ({
      ...{ log: `k#${key}`, lastSequence: lengthOf(key), lastCommittedAt: 1, cursor: key + 1 },
    })),
    cursor: cursor + PAGE < KEYS ? cursor + PAGE : undefined,
  });
  return {
    ...{
      store: { ...store, readLog },
      admin: { ...memoryAdmin(store.table), scanLogs },
      clock: systemClock,
      origin: 'o',
    },
    subscriptions: [{ name: 'all', types: ['*'], readLog: true, startAt: 'beginning' }],
    queues: { createdAt: async () => 0, send: async (_, messages) => onSent(messages.length) },
  };
}

test('an audit that repairs 100,000 events holds no more at their end than at a third of the way', async () => {
  let sent = 0;
  const heaps = new Map();
  const onProgress = ({ events }) => {
    const third = Math.floor(events / 33_000);
    if (heaps.has(third)) return;
    collectGarbage();
    heaps.set(third, process.memoryUsage().heapUsed);
  };
  const report = await audit(
    tableOf100000Events((count) => (sent += count)),
    { repair: true, onProgress },
  );
  expect([report.events, sent, report.findings.length, report.truncated]).toEqual([100_001, 100_001, 1000, true]);
  // The 66,000 events between them would take 40 MB.
  expect(heaps.get(3) - heaps.get(1)).toBeLessThan(2_000_000);
});
