import { createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { eventBridgePublisher } from 'dynamodb-outbox/relay';
import { expect, onTestFinished, test, vi } from 'vitest';

// The emulator checks no signature, and the publishers' own clients replace parts of the SDK's signing and encoding.
async function start() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    server.close();
    server.closeAllConnections();
  });
  const publisher = eventBridgePublisher({ eventBus: 'bus', verify: false });
  const send = async (body: string, signal = new AbortController().signal) => {
    const results = publisher.publish([{ id: '1', type: 't', source: 's', body, attributes: {} }], { signal });
    const [request, response] = await once(server, 'request');
    return { results, request, response, payload: await text(request) };
  };
  return { send };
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

test('each call carries its own text whole, under a signature that AWS would accept', async () => {
  const { send } = await start();
  for (const body of ['{"n":1}', '{"text":"€🎉\\"\\\\"}']) {
    const { results, request, response, payload } = await send(body);
    expect(JSON.parse(payload).Entries).toEqual([{ EventBusName: 'bus', Source: 's', DetailType: 't', Detail: body }]);
    expect(request.headers.authorization).toContain(`Signature=${signatureOf(request, payload)}`);
    response.end('{"Entries":[{"EventId":"1"}]}');
    expect(await results).toEqual([{ status: 'accepted' }]);
  }
});

test('a signal ends its own call and closes its socket, and no other', async () => {
  const { send } = await start();
  const controller = new AbortController();
  const [aborted, other] = [await send('{}', controller.signal), await send('{}')];
  controller.abort();
  await once(aborted.response, 'close');
  other.response.end('{"Entries":[{"EventId":"1"}]}');
  expect([await aborted.results, await other.results]).toMatchObject([
    [{ status: 'failed' }],
    [{ status: 'accepted' }],
  ]);
});
