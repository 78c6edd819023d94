import { createConsumer, defineEvent } from 'dynamodb-outbox';
import { Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, test } from 'vitest';
import { newFunction, newStack } from '../cdk/stacks.ts';
import { byKey, createService, today } from '../compatibility/service.ts';
import { Counted } from '../operations/stage.ts';
import { DAY, eventOfType, ownPublisher, setUp } from '../relay/fixture.ts';
import { loadRelease } from '../support/release.ts';

const release = await loadRelease();
const Private = defineEvent({ ...Counted, type: 'test.private', logOnly: true });
const Quiet = defineEvent({ ...eventOfType('private.quiet'), logOnly: true });
const quietly = { definition: Private };

describe.each(['strict', 'pipelined'])('with %s sending, an event for the log only', (sending) => {
  test("needs no route, holds nothing up, and has its type's retention", async () => {
    const to = ownPublisher();
    const overrides = [{ types: ['private.*'], retentionMs: 90 * DAY }];
    const { write, relay, status, outbox } = await setUp(to, {
      sending,
      routes: [{ types: ['test.*'], to }],
      overrides,
    });
    const records = [
      ...(await write(['a1'])),
      ...(await write(['a2', 'b1'], { event: Quiet })),
      ...(await write(['a3'])),
    ];
    expect([await relay(records), to.accepted]).toEqual([[], ['a1', 'a3']]);

    const { state, skipReason, expiresAt, settledAt } = await status('a2');
    expect([state, skipReason, Math.round((expiresAt - settledAt) / DAY)]).toEqual(['skipped', 'log only', 90]);
    expect((await Array.fromAsync(outbox.read('a'))).map(({ data }) => data.name)).toEqual(['a1', 'a2', 'a3']);
    // A listener that cannot read the log must not wait for it.
    expect(JSON.parse(records[3].dynamodb.NewImage.body.S).lasttypes).toBe('test.noted=1');
  });
});

test('it does not let a later event overtake an earlier one, under either relay', async () => {
  const service = await createService();
  const [old, now] = [release, today].map(service.run);
  service.verdictOf = (_, { n }) => (n === 1 ? { status: 'failed', reason: 'Busy' } : undefined);
  await now.emit('a', 1);
  await now.emit('a', 2, quietly);
  await now.emit('a', 3);
  for (const step of [now.relay, old.sweep, now.sweep]) await step();
  expect(service.accepted.topic).toEqual([]);

  service.verdictOf = () => undefined;
  await now.emit('b', 1, quietly);
  await now.emit('b', 2);
  for (const step of [old.relay, () => old.sweep(DAY), () => old.sweep(400 * DAY)]) await step();
  expect([service.accepted.topic, (await now.operations.listDead()).events]).toEqual([['a 1'], []]);
  await now.sweep();
  expect(byKey(service.accepted.topic)).toEqual({ a: [1, 3], b: [2] });
});

test.each([
  ["today's", today],
  ["release 0.1.0's", release],
])('%s consumer never gets it, from a gap or from a replay', async (_, code) => {
  const service = await createService();
  const [now, theirs] = [today, code].map(service.run);
  for (const n of [1, 2, 3, 4]) await now.emit('a', n, n % 2 === 0 ? quietly : {});
  await now.relay();
  await theirs.consume();
  await theirs.operations.replay({ subscription: 'counter' });
  await theirs.consume();
  expect(await service.rows()).toEqual({ a: [1, 3, 1, 3] });
  expect(await now.operations.audit({ until: new Date() })).toMatchObject({ findings: [] });
});

test('a consumer passes over it before the relay has', async () => {
  const service = await createService();
  const now = service.run(today);
  await now.emit('a', 1, quietly);
  await now.emit('a', 2);
  const { body } = (await service.items()).find(({ sk }) => sk.S.endsWith('2'));
  expect([await now.deliver([body.S]), await service.rows()]).toEqual([[], { a: [2] }]);
});

test('it is refused without a key, and so is a handler or a subscription for it', async () => {
  const { outbox } = await setUp(ownPublisher());
  await expect(outbox.transaction((tx) => tx.emit(Quiet, { name: 'a' }))).rejects.toThrow('needs a key');
  expect(() => createConsumer().on(Quiet, () => {})).toThrow('for the log only');
  const stack = newStack();
  const subscribe = () => new Outbox(stack, 'Outbox').subscribe('a', newFunction(stack, 'A'), { events: [Quiet] });
  expect(subscribe).toThrow('for the log only');
  expect(() => defineEvent({ ...Quiet, logOnly: 'no' })).toThrow('true or false');
});
