import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastLines } from '../child-process.ts';
import { killGroup } from '../process-group.ts';
import { SetupError } from '../setup-error.ts';
import { type Account, awsSettings, DEFAULT_ACCOUNT } from './environment.ts';
import { isHealthy } from './health.ts';
import { privatePython } from './python.ts';
import type { Emulator, EmulatorOptions } from './running-emulator.ts';

const HOST = '127.0.0.1';
const START_TIMEOUT_MS = 90_000;
const POLL_MS = 100;

export async function startMiniStack(options: EmulatorOptions): Promise<Emulator> {
  const python = await privatePython('ministack', join(import.meta.dirname, 'requirements.txt'), options);
  const port = await freePort(options.port ?? 0);
  if (options.port && port !== options.port) options.report?.(`Port ${options.port} is busy, so using ${port}`);
  const endpoint = `http://${HOST}:${port}`;

  // Outside the checkout, so that a Lambda cannot find in node_modules what its bundle lacks.
  const scratch = await mkdtemp(join(tmpdir(), 'outbox-emulator-'));
  const logFile = join(options.logFolder ?? scratch, `emulator-${port}.log`);
  await mkdir(dirname(logFile), { recursive: true });
  const log = await open(logFile, 'w');
  const child = spawn(python, [join(import.meta.dirname, 'serve.py'), scratch], {
    cwd: scratch,
    env: emulatorEnvironment(endpoint, scratch, options.account ?? DEFAULT_ACCOUNT),
    detached: true,
    stdio: ['pipe', log.fd, log.fd],
  });
  const ended = once(child, 'exit').then(() => {});
  await log.close();

  const stop = async (): Promise<void> => {
    killGroup(child.pid);
    await ended;
    await rm(scratch, { recursive: true, force: true, maxRetries: 3 });
  };
  try {
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await isHealthy(endpoint))) {
      if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
        throw new SetupError(`The emulator did not start:\n${lastLines(await readFile(logFile, 'utf8'))}`);
      }
      await sleep(POLL_MS, undefined, { signal: options.signal });
    }
  } catch (error) {
    await stop();
    throw error;
  }
  return { endpoint, embedded: true, logFile, ended, stop };
}

/** Built from nothing, because every Lambda inherits it. */
function emulatorEnvironment(endpoint: string, scratch: string, account: Account): NodeJS.ProcessEnv {
  return {
    ...awsSettings(endpoint, account),
    MINISTACK_ACCOUNT_ID: account.account,
    MINISTACK_REGION: account.region,
    // Lambdas run on the first `node` in the PATH, which has to be this one.
    PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
    HOME: scratch,
    TMPDIR: scratch,
    S3_DATA_DIR: join(scratch, 's3'),
    STATE_DIR: join(scratch, 'state'),
    PYTHONUNBUFFERED: '1',
    PYTHONUTF8: '1',
    // By default it listens on every interface, and on two more ports.
    BIND_HOST: HOST,
    SFTP_ENABLED: '0',
    IOT_MTLS_ENABLED: '0',
    MINISTACK_HOST: HOST,
    GATEWAY_PORT: new URL(endpoint).port,
    // Where it finds a Docker daemon, it clears out containers that it takes for its own.
    DOCKER_HOST: `unix://${join(scratch, 'no-docker')}`,
  };
}

/** The wanted port if it is free, otherwise any free one. */
async function freePort(wanted: number): Promise<number> {
  const server = createServer().listen(wanted, HOST);
  try {
    await once(server, 'listening');
  } catch (error) {
    if (wanted === 0) throw error;
    return freePort(0);
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
