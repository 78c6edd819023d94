import { delimiter, dirname, join } from 'node:path';
import { type Account, awsSettings, DEFAULT_ACCOUNT } from './environment.ts';
import { privatePython } from './python.ts';
import type { Emulator, EmulatorOptions } from './running-emulator.ts';
import { HOST, type Launch, startServer } from './server-process.ts';

export async function startMiniStack(options: EmulatorOptions): Promise<Emulator> {
  return startServer(await miniStackLaunch(options), options);
}

/** Installs MiniStack on first use. */
export async function miniStackLaunch(options: EmulatorOptions): Promise<Launch> {
  return {
    python: await privatePython('ministack', join(import.meta.dirname, 'requirements.txt'), options),
    script: join(import.meta.dirname, 'serve.py'),
    environment: (endpoint, scratch) => emulatorEnvironment(endpoint, scratch, options.account ?? DEFAULT_ACCOUNT),
  };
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
