import { expect, test, vi } from 'vitest';
import { handler } from '../../lambdas/backfill.ts';
import { at, MINUTE } from '../consume/fixture.ts';
import { injectFaults } from '../support/faults.ts';
import { Counted, createStage, Loose, Other, range } from './stage.ts';

const aws = await injectFaults();
const run = async (remainingMs = 50_000) => (await handler({}, { getRemainingTimeInMillis: () => remainingMs }))[0];

test('a subscription that starts at the beginning is sent the log from a checkpoint, run after run', async () => {
  const { stack, emit, sweep, operations, late } = await createStage({ late: { fifo: true } });
  vi.stubEnv('OUTBOX_STACK', stack);
  await at(-10 * MINUTE, async () => {
    await emit(Counted, [
      ...range(110).map((n) => ({ key: 'long', n })),
      ...range(10).map((key) => ({ key: `k/${key}`, n: 1 })),
    ]);
    await emit(Other, [{ key: 'k/1', n: 99 }]);
    await emit(Loose, [{ n: 1 }]);
    await sweep();
  });
  late.arrived.length = 0;
  // Scans end after a few items, as they do at 1 MB.
  aws.on('Scan', (call) => call.input.FilterExpression && call.forward({ ...call.input, Limit: 60 }));
  const isBackfilling = async () => (await operations.status()).subscriptions[0].backfilling;

  // With no time to spare, each run does one round.
  const runs = [await run(0)];
  expect(await isBackfilling()).toBe(true);
  while (runs.at(-1).phase === 'past') runs.push(await run(0));
  expect(runs.length).toBeGreaterThan(3);
  expect(runs.reduce((sum, { sent }) => sum + sent, 0)).toBe(121);
  expect(await isBackfilling()).toBe(false);
  await late.consume();
  const short = Object.fromEntries(range(10).map((key) => [`k/${key}`, [1]]));
  expect(await late.rows()).toEqual({ long: range(110), 'loose/1': [1], ...short });
});

test("a key's last event is caught up while AWS has yet to apply a new filter, and then the scans stop", async () => {
  const { stack, emit, sweep, fresh } = await createStage({ fresh: { startAt: 'creation' } });
  vi.stubEnv('OUTBOX_STACK', stack);
  const drop = async (key) => {
    await emit(Counted, [{ key, n: 1 }]);
    await sweep();
    fresh.arrived.length = 0;
  };
  await at(-10 * MINUTE, () => drop('before'));
  await drop('at once');
  expect(await run()).toMatchObject({ phase: 'overlap', sent: 0 });
  expect(await at(2 * MINUTE, run)).toMatchObject({ phase: 'overlap', sent: 1 });
  await fresh.consume();
  await at(14 * MINUTE, () => drop('late'));
  expect(await at(17 * MINUTE, run)).toMatchObject({ phase: 'done', sent: 1 });
  await fresh.consume();
  expect(await fresh.rows()).toEqual({ 'at once': [1], late: [1] });

  aws.reset();
  await at(18 * MINUTE, run);
  expect(aws.calls('Scan')).toEqual([]);
});
