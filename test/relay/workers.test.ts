import { createSweeper } from 'dynamodb-outbox/relay';
import { expect, test } from 'vitest';
import { awsError, injectFaults, json } from '../support/faults.ts';
import { MINUTE, moody, namesOf, ofKey, ownPublisher, range, setUp, travel } from './fixture.ts';

const aws = await injectFaults();

/** The queue is played by the proxy, so that a test can look at each message and decide when it arrives. */
async function start(to = ownPublisher(), options = {}) {
  const queued: { MessageBody: string; DelaySeconds: number }[] = [];
  const closeQueue = aws.on('SendMessageBatch', ({ input }) => {
    queued.push(...input.Entries);
    return json({ Successful: [] });
  });
  const stage = await setUp(to, { workQueueUrl: `${aws.endpoint}/000000000000/work`, ...options });
  const take = () => queued.splice(0).map(({ MessageBody }) => MessageBody);
  return { ...stage, to, queued, take, closeQueue };
}

test('the relay hands over a hot key unsent, and two workers given the message send it once, in order', async () => {
  const { write, relay, work, take, to } = await start();
  const names = namesOf('a', 60);
  expect(await relay(await write([...names, 'b1', 'b2']))).toEqual([]);
  expect(to.accepted).toEqual(['b1', 'b2']);
  const messages = take();
  await Promise.all([work(messages), work(messages)]);
  expect([ofKey('a', to.accepted), take()]).toEqual([names, []]);
});

test('a hand-over that fails is asked for again, and one that is lost costs a sweep', async () => {
  const { write, relay, sweep, closeQueue, to } = await start();
  closeQueue();
  aws.on('SendMessageBatch', awsError('AccessDenied', 'Not allowed', 403));
  const names = namesOf('a', 30);
  expect(await relay(await write(names))).toEqual(names);
  await sweep();
  expect(to.accepted).toEqual(names);
});

test('a worker that runs out of time hands the rest on, and a sweep keeps off a key that a worker has', async () => {
  let meanwhile: (() => Promise<unknown>) | undefined;
  const to = ownPublisher({
    async publish(messages) {
      travel(2000);
      await meanwhile?.();
      return messages.map(() => ({ status: 'accepted' }));
    },
  });
  const { write, relay, work, take, sweep } = await start(to);
  const names = namesOf('a', 40);
  await relay(await write(names));
  meanwhile = async () => {
    meanwhile = undefined;
    expect(await sweep({ afterMs: 0 })).toMatchObject({ published: 0 });
  };
  await work(take());
  expect(to.accepted.length).toBeLessThan(40);
  await work(take());
  expect(to.accepted).toEqual(names);
});

test('a chain of workers ends, and the sweeper carries on', async () => {
  const { write, relay, work, take, sweep, to } = await start(moody({ a1: 'failed' }));
  await relay(await write(['a1']));
  travel(MINUTE);
  await work(take().map((body) => JSON.stringify({ ...JSON.parse(body), hops: 100 })));
  expect(take()).toEqual([]);
  await sweep();
  expect([take().length, to.accepted]).toEqual([1, []]);
});

test('a delay of up to 15 minutes gets a timer for its second, and a longer one waits for the sweeper', async () => {
  const { write, relay, work, take, queued, to } = await start();
  const now = Date.now() + 5000;
  const records = [];
  for (const [name, seconds] of Object.entries({ soon: 1, too: 1, late: 900, never: 902 })) {
    records.push(...(await write([name], { key: null, deliverAt: new Date(now + seconds * 1000) })));
  }
  travel(now + 1 - Date.now());
  expect(await relay(records)).toEqual([]);
  expect([queued.map(({ DelaySeconds }) => DelaySeconds).sort(), to.accepted]).toEqual([[1, 900], []]);

  const messages = take();
  travel(1000);
  await work(messages);
  expect(to.accepted.sort()).toEqual(['soon', 'too']);
  travel(899_000);
  await work(take());
  expect(to.accepted).toEqual(['soon', 'too', 'late']);
});

test('a retry gets one timer, frees the stream, and takes the rest of its key along', async () => {
  const to = moody({ a1: 'failed' });
  const { write, relay, work, take, queued, status, sweep } = await start(to, { retry: { baseDelayMs: 40_000 } });
  const records = await write(['a1', 'a2']);
  expect(await relay(records)).toEqual([]);
  const waitSeconds = (((await status('a1')).dueAt ?? 0) - Date.now()) / 1000;
  await relay(records);
  await sweep({ afterMs: 3000 });
  expect(queued).toHaveLength(1);
  expect(queued[0].DelaySeconds).toBeGreaterThanOrEqual(waitSeconds);

  delete to.verdicts.a1;
  travel(queued[0].DelaySeconds * 1000);
  await work(take());
  expect(to.accepted).toEqual(['a1', 'a2']);
});

const BACKLOG = range(64).flatMap((key) => namesOf(`k${key}-`, 2));
const SMALL_POOL = { sweepConcurrency: 4 };

test('the sweeper spreads a large backlog over parts that share no key, and sends none of it twice', async () => {
  const { write, sweep, work, to, closeQueue } = await start(ownPublisher(), SMALL_POOL);
  await write(BACKLOG);
  closeQueue();
  const messages: string[] = [];
  const working: Promise<unknown>[] = [];
  aws.on('SendMessageBatch', ({ input }) => {
    const bodies = input.Entries.map(({ MessageBody }) => MessageBody);
    messages.push(...bodies);
    working.push(work(bodies), work(bodies));
    return json({ Successful: [] });
  });
  expect(await sweep()).toMatchObject({ published: 0, finished: true });
  await Promise.all(working);
  expect([messages.length, to.accepted.toSorted()]).toEqual([16, BACKLOG.toSorted()]);

  // A part ends with its sweep.
  travel(MINUTE);
  aws.reset();
  await work(messages);
  expect(aws.calls()).toEqual([]);
});

test("an operator's sweep gives nothing away, so that its count is whole", async () => {
  const { write, take, options } = await start(ownPublisher(), SMALL_POOL);
  await write(BACKLOG);
  travel(MINUTE);
  expect(await createSweeper(options)({ wake: [] }, {} as never)).toMatchObject({ published: 128, finished: true });
  expect(take()).toEqual([]);
});
