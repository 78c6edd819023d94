import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastLines } from '../child-process.ts';
import { killGroup } from '../process-group.ts';
import { SetupError } from '../setup-error.ts';
import { isHealthy } from './health.ts';
import type { Emulator, EmulatorOptions } from './running-emulator.ts';

export const HOST = '127.0.0.1';
const START_TIMEOUT_MS = 90_000;
const POLL_MS = 100;

export interface Launch {
  readonly python: string;
  /** Is given the scratch folder, and must end with all that it started when its standard input closes. */
  readonly script: string;
  /** All of its variables: it inherits none. */
  environment(endpoint: string, scratch: string): NodeJS.ProcessEnv;
}

/** Runs an emulator in a scratch folder, and waits until it answers. */
export async function startServer(launch: Launch, options: EmulatorOptions): Promise<Emulator> {
  const port = await freePort(options.port ?? 0);
  if (options.port && port !== options.port) options.report?.(`Port ${options.port} is busy, so using ${port}`);
  const endpoint = `http://${HOST}:${port}`;

  // Outside the checkout, so that a Lambda cannot find in node_modules what its bundle lacks.
  const scratch = await mkdtemp(join(tmpdir(), 'outbox-emulator-'));
  const logFile = join(options.logFolder ?? scratch, `emulator-${port}.log`);
  await mkdir(dirname(logFile), { recursive: true });
  const log = await open(logFile, 'w');
  const child = spawn(launch.python, [launch.script, scratch], {
    cwd: scratch,
    env: launch.environment(endpoint, scratch),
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
