import { expect, test } from 'vitest';
import { parseTimeAhead } from '../../lib/cli/operate/time.ts';
import { outbox } from '../cli/outbox.ts';
import { Counted, createStage, Loose, Other, range } from './stage.ts';

const HOUR = 3_600_000;
const numbered = (count) => range(count).map((n) => ({ n }));

test('delayed events are listed the soonest first, over pages and shards, by type and by time', async () => {
  const { emit, operations } = await createStage();
  const at = (hours) => ({ key: null, deliverAt: new Date(Math.floor(Date.now() / HOUR + hours) * HOUR) });
  const [late] = await emit(Other, numbered(1), at(9));
  const together = await emit(Loose, numbered(60), at(5));
  const [soon] = await emit(Loose, numbered(1), at(2));
  await emit(Counted, [{ key: 'now', n: 1 }]);

  const ids = [];
  for (let page = await operations.listDelayed({ limit: 7 }); ; ) {
    ids.push(...page.events.map(({ id }) => id));
    if (!page.cursor) break;
    page = await operations.listDelayed({ limit: 7, cursor: page.cursor });
  }
  expect(ids).toEqual([soon, ...together.toSorted(), late]);
  expect(await operations.listDelayed({ type: 'other.*' })).toEqual({
    events: [expect.objectContaining({ id: late, type: Other.type, deliverAt: expect.stringMatching(/:00:00.000Z$/) })],
  });
  expect((await operations.listDelayed({ until: new Date(Date.now() + 3 * HOUR) })).events).toMatchObject([
    { id: soon },
  ]);
  for (const wrong of [{ cursor: 'nonsense' }, { until: new Date('never') }, { types: 'a' }, { limit: 0 }]) {
    await expect(operations.listDelayed(wrong)).rejects.toMatchObject({ code: 'INVALID_CONFIG' });
  }
});

test('cancelling says what became of each event, and the cancelled ones are never published', async () => {
  const { emit, operations, sweep, broker } = await createStage();
  const due = { delay: { seconds: 0 } };
  const [published] = await emit(Loose, [{ n: 0 }], due);
  await sweep();
  const stopped = await emit(Loose, numbered(30), due);
  const [plain] = await emit(Loose, [{ n: 99 }]);

  const ids = [...stopped.map((id) => ` ${id.toUpperCase()}`), published, plain, 'unknown'];
  const outcomes = async (more) =>
    (await operations.cancelDelayed({ ids, ...more })).events.map(({ outcome }) => outcome);
  const others = ['published', 'not-delayed', 'not-found'];
  expect(await outcomes({ dryRun: true })).toEqual([...Array(30).fill('cancelled'), ...others]);
  expect(await outcomes({ reason: 'a test' })).toEqual([...Array(30).fill('cancelled'), ...others]);
  expect(await outcomes()).toEqual([...Array(30).fill('already-cancelled'), ...others]);

  await sweep();
  expect(broker.published.map(({ data }) => data.n)).toEqual([0, 99]);
  expect((await operations.findEvents({ id: stopped[0] })).events).toMatchObject([{ skipReason: 'cancelled: a test' }]);
  expect(await operations.status()).toMatchObject({ healthy: true });
});

test('the command lists and cancels, and asks first', async () => {
  const { emit, stack } = await createStage();
  const [id] = await emit(Loose, numbered(1), { delay: { hours: 1 } });
  const run = (...args) => outbox(['delayed', ...args, '--stack', stack]);
  expect((await run('list', '--until', '2h')).stdout).toMatch(new RegExp(`${id} +test.loose +\\S+Z +(59m|1h)`));
  expect(await run('cancel', id)).toMatchObject({ code: 2, stderr: expect.stringContaining('--yes') });
  const { code, stdout } = await run('cancel', id, 'unknown', '--yes', '--json');
  expect([code, JSON.parse(stdout).events]).toMatchObject([1, [{ outcome: 'cancelled' }, { outcome: 'not-found' }]]);
});

test.each([
  ['2h', 2 * HOUR],
  ['in 1 day', 24 * HOUR],
  ['2h ago', -2 * HOUR],
  ['2 Jan 1970', 24 * HOUR],
])('--until %s', (text, time) => {
  expect(parseTimeAhead(text, 0).getTime()).toBe(time);
});
