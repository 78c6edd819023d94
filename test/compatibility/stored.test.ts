// A release's real code leaves items and messages in every state, and today's code finishes them.
import { ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { describe, expect, test, vi } from 'vitest';
import { catchUpHandler } from '../../lib/operations/audit/catch-up-handler.ts';
import { range } from '../operations/stage.ts';
import { DAY, MINUTE, travel } from '../relay/fixture.ts';
import { awsError, injectFaults } from '../support/faults.ts';
import { loadRelease, loadReleaseFiles, RELEASES } from '../support/release.ts';
import { byKey, createService, LARGE, today } from './service.ts';

const aws = await injectFaults();
const denied = awsError('AccessDenied', 'Not allowed', 403);
const subscription = 'counter';

describe.each(Object.entries(RELEASES))('what release %s left', async (_, commit) => {
  const release = await loadRelease(commit);
  async function start() {
    const service = await createService();
    return { service, old: service.run(release), now: service.run(today) };
  }

  test('pending, backing off, partly accepted, dead, skipped, delayed and large, is published and applied', async () => {
    const { service, old, now } = await start();
    const keys = ['published', 'backing-off', 'partly', 'dead', 'skipped'];
    service.verdictOf = (destination, { key, n }) => {
      if (n !== 2 || key === 'published' || (key === 'partly' && destination === 'topic')) return undefined;
      return { status: key === 'dead' || key === 'skipped' ? 'refused' : 'failed', reason: 'No' };
    };
    for (const key of keys) for (const n of range(3)) await old.emit(key, n);
    await old.emit('loose', 1, { delay: { hours: 1 } });
    await old.relay();
    await old.consume();
    const { events: dead } = await old.operations.listDead({ key: 'skipped' });
    // The release's command wakes the deployed sweeper, which is today's: it must find nothing that it may send.
    service.verdictOf = () => ({ status: 'failed', reason: 'Down' });
    await old.operations.skip({ ids: dead.map(({ id }) => id), reason: 'A test' });
    await old.emit('pending', 1);
    await old.emit('pending', 2, { text: LARGE });
    const states = (await service.items()).flatMap(({ body, state, accepted }) =>
      body ? `${state.S} ${accepted?.SS ?? ''}` : [],
    );
    expect(new Set(states)).toEqual(new Set(['published ', 'pending ', 'pending topic', 'dead ', 'skipped ']));

    service.verdictOf = () => undefined;
    expect((await now.operations.listDead()).events).toMatchObject([{ key: 'dead', sequence: 2 }]);
    await now.operations.redrive({ key: 'dead' });
    await now.sweep(30 * MINUTE);
    expect(service.accepted.topic).not.toContain('loose 1');
    await now.sweep(31 * MINUTE);
    await now.consume();

    const all = {
      ...Object.fromEntries(keys.map((key) => [key, [1, 2, 3]])),
      skipped: [1, 3],
      pending: [1, 2],
      loose: [1],
    };
    expect([byKey(service.accepted.topic), byKey(service.accepted.bus), await service.rows()]).toEqual([all, all, all]);
    expect((await Array.fromAsync(now.outbox.read('pending')))[1].data.text).toBe(LARGE);
    expect(await now.operations.status()).toMatchObject({ problems: [], healthy: true });
    expect(await now.operations.audit({ until: new Date(Date.now()) })).toMatchObject({ findings: [] });
  });

  test('as claims is cleared away, but for the payload of a committed event', async () => {
    const { service, old, now } = await start();
    await old.emit('kept', 1, { text: LARGE });
    // One writer dies before it can take its upload back, and one half-way through.
    aws.on('TransactWriteItems', denied);
    aws.on('DeleteObject', denied);
    const restore = aws.on('UpdateItem', (call) => (call.input.ConditionExpression ? denied(call) : undefined));
    await expect(old.emit('uploading', 1, { text: LARGE })).rejects.toThrow();
    restore();
    await expect(old.emit('released', 1, { text: LARGE })).rejects.toThrow();
    aws.reset();
    const claims = async () => (await service.items()).filter(({ sk }) => sk.S === 'claim').map(({ state }) => state.S);
    expect((await claims()).sort()).toEqual(['attached', 'released', 'uploading']);

    await now.sweep(2 * DAY);
    const { KeyCount } = await new S3Client({}).send(new ListObjectsV2Command({ Bucket: service.place.bucketName }));
    await now.consume();
    expect([await claims(), KeyCount, await service.rows()]).toEqual([['attached'], 1, { kept: [1] }]);
  });

  test('as positions, skips, queued messages, dead letters and idempotency keys goes on from where it was', async () => {
    const { service, old, now } = await start();
    const idempotency = { key: 'request', request: { b: 1, a: [2] } };
    await old.outbox.transaction(() => ({ first: true }), { idempotency });
    for (const key of ['applied', 'dead', 'skipped']) for (const n of range(3)) await old.emit(key, n);
    await old.emit('loose', 1);
    await old.relay();
    const seenBefore = [...service.counter.arrived];
    service.fails = ({ key, n }) => key !== 'applied' && n === 2;
    await old.consume();
    await old.operations.skip({ subscription, key: 'skipped', reason: 'A test' });
    for (const n of range(3)) await old.emit('queued', n);
    await old.relay();
    for (const body of service.counter.arrived.splice(0).reverse())
      await service.counter.put(service.counter.manifest.queue, body);

    service.fails = () => false;
    expect((await now.operations.listDead({ key: 'dead' })).events).toMatchObject([
      { sequence: 2, error: 'The handler has a bug.' },
      { sequence: 3, waitsFor: { sequence: 2 } },
    ]);
    await now.operations.redrive({ subscription });
    await now.consume();
    expect(await now.deliver(seenBefore)).toEqual([]);
    for (const key of ['applied', 'skipped']) await now.emit(key, 4);
    await now.relay();
    await now.consume();

    const rows = { applied: [1, 2, 3, 4], dead: [1, 2, 3], skipped: [1, 3, 4], queued: [1, 2, 3], loose: [1] };
    expect(await service.rows()).toEqual(rows);
    expect(await now.outbox.transaction(() => 'again', { idempotency })).toEqual({ first: true });
    expect(await now.operations.status()).toMatchObject({ problems: [] });
  });

  test.each([
    ['a replay', {}],
    ['a rebuild', { empty() {} }],
  ])('of %s that stopped half-way is resumed, and applies each event once more', async (_, request) => {
    const { service, old, now } = await start();
    const keys = range(30).map((n) => `k/${n}`);
    await Promise.all(keys.map((key) => old.emit(key, 1)));
    await old.relay();
    await old.consume();
    let sends = 0;
    aws.on('SendMessageBatch', (call) => (++sends > 26 ? denied(call) : undefined));
    await expect(old.operations.replay({ subscription, ...request })).rejects.toThrow('--resume');
    aws.reset();

    expect((await now.operations.status()).problems).toEqual([expect.stringContaining('half-way')]);
    await now.operations.replay({ subscription, resume: true });
    await now.consume();
    expect(await service.rows()).toEqual(Object.fromEntries(keys.map((key) => [key, [1, 1]])));
    expect(await now.operations.status()).toMatchObject({ problems: [] });
  });

  test('of a backfill that stopped half-way is caught up', async () => {
    const { service, old, now } = await start();
    const keys = range(12).map((n) => `k/${n}`);
    for (const n of range(2)) await Promise.all(keys.map((key) => old.emit(key, n)));
    await old.relay();
    service.counter.arrived.length = 0;

    const { backfill } = await loadReleaseFiles({ backfill: 'lambdas/backfill.ts' }, commit);
    const target = { name: subscription, types: ['test.*'], queueUrl: service.counter.manifest.queue.url };
    vi.stubEnv('OUTBOX_TABLE', service.place.tableName);
    vi.stubEnv('OUTBOX_BACKFILL', JSON.stringify([target]));
    aws.on('Scan', (call) => call.input.FilterExpression && call.forward({ ...call.input, Limit: 12 }));
    expect(await backfill.handler({}, { getRemainingTimeInMillis: () => 0 })).toMatchObject([{ phase: 'past' }]);
    aws.reset();
    await old.consume();
    expect(Object.keys(await service.rows()).length).toSatisfy((count) => count > 0 && count < keys.length);

    vi.stubEnv('OUTBOX_STACK', service.stack);
    for (const _run of range(2)) {
      await catchUpHandler({});
      await now.consume();
      travel(20 * MINUTE);
    }
    expect(await service.rows()).toEqual(Object.fromEntries(keys.map((key) => [key, [1, 2]])));
  });
});
