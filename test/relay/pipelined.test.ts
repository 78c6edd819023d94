import { createRelay, createSweeper } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { redriveEvent, skipEvent } from '../../lib/operations/dead/release-event.ts';
import { injectFaults } from '../support/faults.ts';
import { loadRelease } from '../support/release.ts';
import { DAY, MINUTE, moody, namesOf, ownPublisher, setUp, travel } from './fixture.ts';

const aws = await injectFaults();
const pipelined = { sending: 'pipelined' } as const;
const FIVE = namesOf('a', 5);

test("a key's events are in flight together, before the table has answered", async () => {
  const { promise: allSent, resolve } = Promise.withResolvers<undefined>();
  const sizes: number[] = [];
  const to = ownPublisher({
    async publish(messages) {
      if (sizes.push(messages.length) === 3) resolve(undefined);
      await allSent;
      return messages.map(() => ({ status: 'accepted' }));
    },
  });
  const { write, relay, fresh, states, options } = await setUp(to, pipelined);
  const names = namesOf('a', 31);
  const [first, ...later] = await write(names);
  await createRelay({ ...options, routes: [{ types: ['*'], to: ownPublisher() }] })(
    { Records: [first] } as never,
    {} as never,
  );
  aws.on('BatchGetItem', () => allSent);
  expect(await relay(fresh(await justCommitted(later)))).toEqual([]);
  expect([sizes, new Set(await states(names))]).toEqual([[10, 10, 10], new Set(['published'])]);
});

/** However slow the machine is, the relay gets the records at the moment of their commit. */
async function justCommitted(records) {
  travel(Number(records[0].dynamodb.NewImage.at.N) - Date.now());
  return records;
}

test('an entry that fails once is overtaken, and each event is accepted once', async () => {
  const to = moody({ a2: 'failed' });
  const { write, relay, states } = await setUp(to, { ...pipelined, onFailure: () => delete to.verdicts.a2 });
  expect(await relay(await write(FIVE))).toEqual([]);
  expect(to.accepted).toEqual(['a1', 'a3', 'a4', 'a5', 'a2']);
  expect(new Set(await states(FIVE))).toEqual(new Set(['published']));
});

test.each([
  ['a redrive', redriveEvent, ['a2', 'a3', 'a4', 'a5']],
  [
    'a skip',
    (connection, event) => skipEvent(connection, event, { reason: 'junk', retentionMs: DAY }),
    ['a3', 'a4', 'a5'],
  ],
])(
  'events sent ahead of a dead one are neither published nor dead, and go again after %s',
  async (_, release, again) => {
    const to = moody({ a2: 'refused', a4: 'refused' });
    const { write, relay, sweep, states, status, connection } = await setUp(to, pipelined);
    expect(await relay(await write([...FIVE, 'b1']))).toEqual([]);
    await sweep();
    expect(to.accepted.splice(0).sort()).toEqual(['a1', 'a3', 'a5', 'b1']);
    expect(await states([...FIVE, 'b1'])).toEqual(['published', 'dead', 'pending', 'pending', 'pending', 'published']);

    for (const name of ['a2', 'a4']) delete to.verdicts[name];
    await release(connection, await status('a2'));
    await sweep();
    expect(to.accepted.sort()).toEqual(again);
  },
);

test.each([
  ['this release', async () => createSweeper],
  ['release 0.1.0', async () => (await loadRelease()).relay.createSweeper],
])('a strict sweeper of %s takes over in order from a pipelined relay', async (_, load) => {
  const to = moody({ a2: 'failed' });
  const { write, relay, options } = await setUp(to, pipelined);
  await relay(await write(FIVE));
  delete to.verdicts.a2;
  to.accepted.length = 0;
  travel(MINUTE);
  await (await load())({ ...options, sending: undefined })({}, {} as never);
  expect(to.accepted).toEqual(['a2', 'a3', 'a4', 'a5']);
});

test('a pipelined sweeper takes over what a strict relay left', async () => {
  const to = moody({ a1: 'failed' });
  const { write, relay, options, states } = await setUp(to);
  const names = namesOf('a', 40);
  await relay(await write(names));
  delete to.verdicts.a1;
  travel(MINUTE);
  expect(await createSweeper({ ...options, ...pipelined })({}, {} as never)).toMatchObject({ published: 40 });
  expect([to.accepted.sort(), new Set(await states(names))]).toEqual([names.sort(), new Set(['published'])]);
});

test('a fresh record is not read, unless this process has been there or the sweeper may have', async () => {
  const to = ownPublisher();
  const { write, relay, fresh, refOf } = await setUp(to);
  const keysRead = async (records) => {
    aws.reset();
    expect(await relay(records)).toEqual([]);
    return aws
      .calls('BatchGetItem')
      .flatMap(({ input }) =>
        Object.values<{ Keys }>(input.RequestItems)[0].Keys.map(({ sk }) => Number(sk.S.slice(2))),
      )
      .sort();
  };
  const [one, two, three, four, five] = fresh(await justCommitted(await write(FIVE)));
  expect(await keysRead([one])).toEqual([]);
  expect(await keysRead(await justCommitted([two]))).toEqual([refOf('a1').sequence]);
  expect(await keysRead(await justCommitted([two]))).toEqual([1, 2]);
  await keysRead(await justCommitted([four]));
  expect(await keysRead(await justCommitted([three]))).toEqual([2, 3]);
  travel(3000);
  expect(await keysRead([five])).toEqual([4, 5]);
  expect(to.accepted).toEqual(FIVE);
});

test('a mode that does not exist is refused', () => {
  const routes = [{ types: ['*'], to: ownPublisher() }];
  expect(() => createRelay({ routes, sending: 'Pipelined' as never })).toThrow('Give "strict" or "pipelined"');
});
