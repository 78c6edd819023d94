import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { EventBridgeClient } from '@aws-sdk/client-eventbridge';
import { eventBridgePublisher } from 'dynamodb-outbox/relay';
import { expect, onTestFinished, test, vi } from 'vitest';

// The emulator checks no signature, and the publishers' own clients replace parts of the SDK's signing and encoding.
async function start() {
  const requests = [];
  const server = createServer((request) => requests.push(request));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close();
    server.closeAllConnections();
  });
  const publisher = eventBridgePublisher({ eventBus: 'bus', verify: false });
  const publish = (body: string, signal = new AbortController().signal) =>
    publisher.publish([{ id: '1', type: 't', source: 's', body, attributes: {} }], { signal });
  const send = async (body: string, signal?: AbortSignal) => {
    const results = publish(body, signal);
    const [request, response] = await once(server, 'request');
    return { results, request, response, payload: await text(request) };
  };
  return { publish, send, requests };
}

/** Signature Version 4, as AWS documents it. */
function signatureOf({ headers }, payload: string) {
  const [, scope, signed] = /Credential=[^/]+\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization) ?? [];
  const hash = (data: string) => createHash('sha256').update(data).digest('hex');
  const lines = signed.split(';').map((name) => `${name}:${headers[name]}`);
  const canonical = ['POST', '/', '', ...lines, '', signed, hash(payload)].join('\n');
  const steps = [...scope.split('/'), ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash(canonical)].join('\n')];
  const secret = Buffer.from(`AWS4${process.env.AWS_SECRET_ACCESS_KEY}`);
  return steps.reduce((key, step) => createHmac('sha256', key).update(step).digest(), secret).toString('hex');
}

const ACCEPT = '{"Entries":[{"EventId":"1"}]}';

test('each call carries its own text whole, under a signature that AWS would accept', async () => {
  vi.stubEnv('AWS_SESSION_TOKEN', 'dummy');
  const { send } = await start();
  const bodies = ['{"n":1}', '{"text":"€🎉\\"\\\\"}', '{}'];
  const calls = [];
  // None is answered yet, so the later ones copy the first one's request.
  for (const body of bodies) calls.push({ body, ...(await send(body)) });
  const sameIn = ({ headers }) => ({
    ...headers,
    ...{ 'content-length': 0, 'x-amz-content-sha256': 0, 'x-amz-date': 0, 'amz-sdk-invocation-id': 0 },
    authorization: headers.authorization.replace(/\/\d{8}\/|Signature=.*/g, ''),
  });
  for (const { body, results, request, response, payload } of calls) {
    expect(JSON.parse(payload).Entries).toEqual([{ EventBusName: 'bus', Source: 's', DetailType: 't', Detail: body }]);
    expect(request.headers.authorization).toContain(`Signature=${signatureOf(request, payload)}`);
    expect(sameIn(request)).toEqual({ ...sameIn(calls[0].request), 'x-amz-security-token': 'dummy' });
    response.end(ACCEPT);
    expect(await results).toEqual([{ status: 'accepted' }]);
  }
});

test("the calls of one invocation never carry an earlier one's trace", async () => {
  const { send } = await start();
  vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'relay');
  for (const trace of ['Root=1-a', 'Root=1-b']) {
    vi.stubEnv('_X_AMZN_TRACE_ID', trace);
    const calls = [await send('{}'), await send('{}')];
    expect(calls.map(({ request }) => request.headers['x-amzn-trace-id'])).toEqual([trace, trace]);
    for (const { response } of calls) response.end(ACCEPT);
    await Promise.all(calls.map(({ results }) => results));
  }
});

test.each([
  ['an error', (response) => response.writeHead(400).end('{"__type":"ThrottlingException","message":"Slow down"}')],
  ['an error that is no JSON', (response) => response.writeHead(502).end('<html>')],
  ['a success that is no JSON', (response) => response.end('<html>')],
  ['an empty success', (response) => response.end()],
  ['a broken connection', (response) => response.destroy()],
  ['half an answer', (response) => response.write('{"Entries":[', () => response.destroy())],
])('%s fails the first call of a burst and a later one, and neither is made again', async (name, answer) => {
  const { send, requests } = await start();
  const calls = [await send('{}'), await send('{}')];
  for (const { response, results } of calls.reverse()) {
    answer(response);
    const reason = name === 'an error' ? 'ThrottlingException: Slow down' : expect.any(String);
    expect(await results).toEqual([{ status: 'failed', reason }]);
  }
  expect(requests).toHaveLength(2);
});

test("a burst is signed by AWS's clock once an error has shown it", async () => {
  const { send } = await start();
  const [first, second] = [await send('{}'), await send('{}')];
  second.response
    .writeHead(400, { date: 'Tue, 01 Jan 2097 12:00:00 GMT' })
    .end('{"__type":"InvalidSignatureException"}');
  await second.results;
  const third = await send('{}');
  expect(third.request.headers['x-amz-date']).toMatch(/^20970101T/);
  for (const { response } of [first, third]) response.end(ACCEPT);
  await Promise.all([first.results, third.results]);
});

test("a user's mock of the SDK's client gets every call of a burst", async () => {
  const mock = vi.spyOn(EventBridgeClient.prototype, 'send').mockImplementation(async () => JSON.parse(ACCEPT));
  onTestFinished(() => mock.mockRestore());
  const { publish } = await start();
  expect(await Promise.all([publish('{}'), publish('{}')])).toEqual(Array(2).fill([{ status: 'accepted' }]));
  expect(mock).toHaveBeenCalledTimes(2);
});

test.each([0, 1])('a signal ends call %i of a burst and closes its socket, and no other', async (index) => {
  const { send } = await start();
  const controllers = [new AbortController(), new AbortController()];
  const calls = [await send('{}', controllers[0].signal), await send('{}', controllers[1].signal)];
  const [aborted, other] = [calls[index], calls[1 - index]];
  controllers[index].abort();
  await once(aborted.response, 'close');
  other.response.end(ACCEPT);
  expect([await aborted.results, await other.results]).toMatchObject([
    [{ status: 'failed' }],
    [{ status: 'accepted' }],
  ]);
});
