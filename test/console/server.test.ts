import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startConsole } from '../../lib/console/start.ts';
import { ENTRY, outbox } from '../cli/outbox.ts';
import { Counted, createStage, range } from '../operations/stage.ts';

/** `fetch` would not send a `Host` of the test's choosing. */
function clientOf(url) {
  const { port, hash } = new URL(url);
  return async (path, { body = {}, method = 'POST', ...more } = {}) => {
    const headers = { authorization: `Bearer ${hash.split('=')[1]}`, ...more };
    const sent = request({ host: '127.0.0.1', port, path, method, headers, agent: false });
    sent.end(method === 'GET' ? undefined : typeof body === 'string' ? body : JSON.stringify(body));
    const [response] = await once(sent, 'response');
    return { status: response.statusCode, headers: response.headers, text: await text(response) };
  };
}

async function serve(operations, options) {
  const running = await startConsole({ operations, ...options });
  onTestFinished(() => running.close());
  return Object.assign(clientOf(running.url), { url: running.url });
}

test('a call needs the token, and its own host and origin', async () => {
  const status = vi.fn(async () => ({ healthy: true }));
  const ask = await serve({ status });
  const { origin, port } = new URL(ask.url);
  expect(ask.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]{32}$/);
  const another = (await serve({})).url.split('=')[1];

  for (const authorization of ['', 'Bearer ', `Bearer ${another}`]) {
    expect((await ask('/api/status', { authorization })).status).toBe(401);
  }
  for (const headers of [
    { host: `console.example:${port}` },
    { host: '127.0.0.1:1' },
    { origin: 'null' },
    { origin: `${origin}0` },
  ]) {
    expect((await ask('/api/status', headers)).status).toBe(403);
    expect((await ask('/', { ...headers, method: 'GET' })).status).toBe(403);
  }
  expect(status).not.toHaveBeenCalled();
  expect(await ask('/api/status', { origin })).toMatchObject({ status: 200, text: '{"healthy":true}' });
});

test('it serves its own page under a strict policy, and no other file', async () => {
  const ask = await serve({});
  const page = await ask('/', { method: 'GET', authorization: '' });
  expect(page).toMatchObject({ status: 200, text: expect.stringContaining('<script type="module" src="/main.js">') });
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(page.headers['content-security-policy']).not.toMatch(/unsafe|\*|https?:/);
  for (const path of ['/../../package.json', '/THIRD-PARTY-LICENSES.txt', '/api/constructor', '/api/replay']) {
    expect((await ask(path)).status).toBe(404);
  }
});

test('it is read-only unless actions are allowed, and an empty list never means everything', async () => {
  const act = vi.fn(async () => ({ events: [], released: 0 }));
  const operations = { redrive: act, skip: act };
  const [readOnly, allowed] = [await serve(operations), await serve(operations, { allowActions: true })];
  for (const path of ['/api/redrive', '/api/skip']) {
    const refusal = await readOnly(path, { body: { events: [{ id: 'a' }], reason: 'why' } });
    expect(refusal).toMatchObject({ status: 403, text: expect.stringContaining('--allow-actions') });
    expect((await allowed(path, { body: { events: [], reason: 'why' } })).status).toBe(200);
    for (const body of ['{', '[]', { all: true }, { events: [{}] }])
      expect((await allowed(path, { body })).status).toBe(400);
  }
  expect((await allowed('/api/redrive', { method: 'GET' })).status).toBe(405);
  expect(act).not.toHaveBeenCalled();
});

test('two pages that list dead letters at once each see them all', async () => {
  const { operations, emit, sweep, billing } = await createStage({ billing: {} });
  billing.fails = () => true;
  await emit(
    Counted,
    range(3).map((n) => ({ key: `key/${n}`, n })),
  );
  await sweep();
  await billing.consume();
  const ask = await serve(operations);
  const lists = await Promise.all([ask('/api/listDead'), ask('/api/listDead')]);
  expect(lists.map((list) => JSON.parse(list.text).events.length)).toEqual([3, 3]);
});

test('pages share one reader of the stream, and hear how many events they missed', async () => {
  const arrived = Promise.withResolvers();
  const tail = vi.fn(async function* () {
    yield* await arrived.promise;
  });
  const ask = await serve({ tail });
  const poll = async (after) => JSON.parse((await ask('/api/tail', { body: { after } })).text);
  expect(await Promise.all([poll(), poll()])).toMatchObject([{ position: 0 }, { position: 0 }]);
  arrived.resolve(range(503));
  await expect.poll(() => poll(501)).toEqual({ events: [502, 503], position: 503, missed: 0 });
  expect(await poll(0)).toEqual({ events: range(500, 4), position: 503, missed: 3 });
  expect(tail).toHaveBeenCalledOnce();
});

test('the command prints its address, serves until it is stopped, and says what is wrong before it starts', async () => {
  const { stack } = await createStage();
  const child = spawn(process.execPath, [ENTRY, 'console', '--stack', stack, '--port', '0']);
  onTestFinished(() => void child.kill());
  const url = String(await once(child.stdout, 'data')).trim();
  expect(JSON.parse((await clientOf(url)('/api/status')).text).stack).toBe(stack);
  expect(JSON.parse((await clientOf(url)('/api/session')).text).allowActions).toBe(false);

  const taken = await outbox(['console', '--stack', stack, '--port', new URL(url).port]);
  expect(taken).toMatchObject({ code: 2, stderr: expect.stringContaining('Give another --port') });
  const unknown = await outbox(['console', '--stack', 'Nowhere']);
  expect(unknown).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('There is no stack') });
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
