import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { createWebhookConsumer } from 'dynamodb-outbox';
import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { json } from '../support/faults.ts';
import { createQueue } from '../support/resources.ts';
import { newKey } from '../write/fixture.ts';
import { at, consuming, deliver } from './fixture.ts';

const { aws, options, messages } = await consuming();
const [secret, nextSecret] = [1, 2].map(() => `whsec_${randomBytes(32).toString('base64')}`);

/** Gives the answers in turn, and then 204. */
async function receiver(answers = [], settings = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    const answer = answers.shift() ?? 204;
    const [status, headers] = [answer].flat();
    if (answer !== 'hang') response.writeHead(status, { location: '/elsewhere', ...headers }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/hook`;
  return { requests, handler: createWebhookConsumer({ ...options, subscription: 'hook', url, secret, ...settings }) };
}

test("posts each event once, in order, with signatures that the standard's own library verifies", async () => {
  const { requests, handler } = await receiver([], {
    secret: async () => [secret, nextSecret],
    headers: { 'x-team': 'a' },
  });
  const values = ['é\uffff', 'x'.repeat(300_000)];
  const [one, two] = await messages(newKey(), values);
  for (const each of [two, one]) expect(await deliver(handler, [each])).toEqual([]);
  for (const key of [secret, nextSecret]) {
    const events = requests.map(({ body, headers }) => new Webhook(key).verify(body, headers));
    expect(events.map(({ data }) => data.value)).toEqual(values);
  }
  expect(requests[0].headers).toMatchObject({
    'webhook-id': JSON.parse(one.body).id,
    'content-type': 'application/cloudevents+json; charset=utf-8',
    'x-team': 'a',
  });
});

test.each([
  [[503, 429], 3, 0],
  [['hang'], 2, 0],
  [[500, 500, 500], 3, 1],
  [[400], 1, 1],
  [[302], 1, 1],
])('after %j, it has made %i requests and fails %i messages', async (answers, count, failed) => {
  const { requests, handler } = await receiver(answers, { timeoutMs: 2000 });
  expect(await deliver(handler, await messages(newKey(), [1]))).toHaveLength(failed);
  expect(requests.map(({ path }) => path)).toEqual(Array(count).fill('/hook'));
});

test.each([
  [429, () => '600', 600],
  [503, () => new Date(Date.now() + 600_000).toUTCString(), 600],
  [429, () => '999999999', 11 * 3600],
])('after %i with Retry-After (%#), its key is not posted again before then', async (status, retryAfter, seconds) => {
  const queueUrl = (await createQueue()).url;
  const { requests, handler } = await receiver([[status, { 'retry-after': retryAfter() }]], { queueUrl });
  aws.on('ChangeMessageVisibilityBatch', () => json({ Successful: [], Failed: [] }));
  const [one, two] = await messages(newKey(), [1, 2]);
  for (const each of [one, two]) expect(await deliver(handler, [each])).toEqual([each]);
  const delays = aws.calls('ChangeMessageVisibilityBatch').map(({ input }) => input.Entries[0].VisibilityTimeout);
  expect(delays).toEqual(Array(2).fill(expect.toSatisfy((delay) => delay > seconds - 60 && delay <= seconds + 1)));
  expect(requests).toHaveLength(1);
  expect([await at((seconds + 1) * 1000, () => deliver(handler, [two])), requests.length]).toEqual([[], 3]);
});

test.each([
  [{ url: 'http://hooks.invalid/a' }, 'must start with https://'],
  [{ url: 'https://user:password@hooks.invalid/a' }, 'hold no user name'],
  [{ secret: 'password' }, 'at least 24 random bytes'],
])('refuses %j when it is created', (wrong, message) => {
  expect(() => createWebhookConsumer({ url: 'http://127.0.0.1/', secret, ...wrong })).toThrow(message);
});
