import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { CreateFunctionCommand, InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { EMBEDDED_ENDPOINT, loopbackEndpoint, openEmulator } from '../../lib/local/emulator/emulator.ts';
import { sealEnvironment } from '../../lib/local/emulator/environment.ts';
import { isHealthy } from '../../lib/local/emulator/health.ts';
import { ROOT } from '../../lib/local/paths.ts';
import { isRunning, scratch } from './terminal.ts';

afterEach(() => {
  vi.unstubAllEnvs();
});

/** Takes a port, and answers as something that is no emulator. */
async function otherServer() {
  const server = createServer((_, response) => response.end('{}')).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

const start = (args: string[], env: Record<string, string> = {}) =>
  spawnSync(process.execPath, ['scripts/start/main.ts', ...args], {
    cwd: ROOT,
    env: { ...process.env, AWS_ENDPOINT_URL: '', ...env },
    encoding: 'utf8',
  });

describe('npm start says what is wrong', () => {
  test('when there is no Python', () => {
    const { status, stderr } = start([], { PATH: scratch(), PYTHON: '' });
    expect(stderr).toMatch(/^\nThe AWS emulator needs Python 3.10 or later, and none is on the PATH. Install it.*\n$/);
    expect(status).toBe(1);
  });

  test('when Python is too old', () => {
    const PATH = scratch();
    writeFileSync(join(PATH, 'python3'), '#!/bin/sh\necho Python 3.9.6', { mode: 0o755 });
    expect(start([], { PATH, PYTHON: '' }).stderr).toContain('3.10 or later, and python3 is Python 3.9.6');
  });

  test.each(['http', '65536', '1.5'])('when the port is %s', (port) => {
    expect(start(['--port', port])).toMatchObject({ status: 1, stderr: expect.stringContaining('to 65535') });
  });
});

describe('AWS_ENDPOINT_URL', () => {
  test('is used where an emulator answers, and that emulator is left running', async () => {
    const emulator = await openEmulator();
    await emulator.stop();
    expect(emulator).toMatchObject({ embedded: false, endpoint: process.env.AWS_ENDPOINT_URL });
    expect(await isHealthy(emulator.endpoint)).toBe(true);
  });

  test('is refused where none does', async () => {
    vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${await otherServer()}`);
    await expect(openEmulator()).rejects.toThrow(/no LocalStack answers there.*unset AWS_ENDPOINT_URL/);
  });

  test('has to name this machine', () => {
    expect(loopbackEndpoint('HTTP://LocalHost:4566/')).toBe('http://127.0.0.1:4566');
    for (const text of ['localhost:4566', 'http://emulator.invalid', 'http://127.0.0.1.invalid', 'nonsense']) {
      expect(() => loopbackEndpoint(text)).toThrow('only to this machine');
    }
  });
});

describe('the embedded emulator', () => {
  test('steps aside from a busy port, in a shell that sourced an earlier run’s settings', async () => {
    const port = await otherServer();
    vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${port}`);
    vi.stubEnv(EMBEDDED_ENDPOINT, `http://127.0.0.1:${port}`);
    const report = vi.fn();
    const emulator = await openEmulator({ port, report });
    onTestFinished(emulator.stop);
    expect(report).toHaveBeenCalledWith(`Port ${port} is busy, so using ${new URL(emulator.endpoint).port}`);
    expect(await isHealthy(emulator.endpoint)).toBe(true);
    await emulator.stop();
    expect(await isHealthy(emulator.endpoint)).toBe(false);
  });

  test('ends, with its Lambda workers, even when its owner is killed outright', async () => {
    const script =
      "import { openEmulator } from './lib/local/emulator/emulator.ts'; console.log((await openEmulator()).endpoint)";
    const env = { ...process.env, AWS_ENDPOINT_URL: '' };
    const owner = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT, env });
    onTestFinished(() => void owner.kill('SIGKILL'));
    const endpoint = String(await once(owner.stdout, 'data')).trim();

    const worker = await startLambdaWorker(endpoint);
    expect(worker.version).toBe(process.version);
    expect(isRunning(worker.pid)).toBe(true);
    owner.kill('SIGKILL');
    await expect.poll(() => [worker.pid, worker.ppid].filter(isRunning), { timeout: 30_000 }).toEqual([]);
  });
});

async function startLambdaWorker(endpoint: string) {
  const cwd = scratch();
  const answer = '({ pid: process.pid, ppid: process.ppid, version: process.version })';
  writeFileSync(join(cwd, 'index.js'), `setInterval(() => {}, 1000); exports.handler = async () => ${answer};`);
  execFileSync(process.env.PYTHON ?? 'python3', ['-m', 'zipfile', '-c', 'code.zip', 'index.js'], { cwd });
  const lambda = new LambdaClient({ endpoint });
  await lambda.send(
    new CreateFunctionCommand({
      FunctionName: 'worker',
      Runtime: 'nodejs24.x',
      Handler: 'index.handler',
      Timeout: 30,
      Role: 'arn:aws:iam::000000000000:role/worker',
      Code: { ZipFile: readFileSync(join(cwd, 'code.zip')) },
    }),
  );
  const { Payload } = await lambda.send(new InvokeCommand({ FunctionName: 'worker' }));
  return JSON.parse(Payload?.transformToString() ?? '');
}

test('sealing drops whatever could lead to a real account or another stack', () => {
  const env = {
    AWS_PROFILE: 'work',
    AWS_ENDPOINT_URL_SNS: 'other',
    AWS_ACCESS_KEY_ID: 'mine',
    OUTBOX_TABLE: 't',
    LANG: 'C',
  };
  sealEnvironment('http://127.0.0.1:1', env);
  expect(env).toMatchObject({ AWS_ACCESS_KEY_ID: 'test', AWS_CONFIG_FILE: '/dev/null', LANG: 'C' });
  for (const name of ['AWS_PROFILE', 'AWS_ENDPOINT_URL_SNS', 'OUTBOX_TABLE']) expect(env).not.toHaveProperty(name);
});
