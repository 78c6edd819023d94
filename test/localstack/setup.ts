import { join } from 'node:path';
import { awsSettings, DEFAULT_ACCOUNT } from '../../lib/local/emulator/environment.ts';
import { miniStackLaunch } from '../../lib/local/emulator/ministack.ts';
import { privatePython } from '../../lib/local/emulator/python.ts';
import { startServer } from '../../lib/local/emulator/server-process.ts';
import { setUpWith } from '../support/emulator-setup.ts';
import { readLines } from '../support/json-lines.ts';
import { ON_LOCALSTACK, openFrontDoor } from './front-door.ts';
import { findPython } from './python.ts';

export const INVOCATIONS_FILE = 'invocations.jsonl';
const REFUSED_FILE = 'refused.jsonl';

const here = (name) => join(import.meta.dirname, name);

function localStackEnvironment(endpoint, scratch) {
  const { host } = new URL(endpoint);
  return {
    ...awsSettings(endpoint, DEFAULT_ACCOUNT),
    PATH: process.env.PATH,
    PYTHONUNBUFFERED: '1',
    // The default server listens on every interface, whatever GATEWAY_LISTEN says.
    GATEWAY_SERVER: 'hypercorn',
    GATEWAY_LISTEN: host,
    // It would call its makers for a catalogue, telemetry and a certificate.
    API_ENDPOINT: 'none',
    DISABLE_EVENTS: '1',
    SKIP_SSL_CERT_DOWNLOAD: '1',
    DNS_ADDRESS: '0',
    // In a container, it would probe the host and use system folders.
    OVERRIDE_IN_DOCKER: '0',
    DOCKER_HOST: `unix://${join(scratch, 'no-docker')}`,
    SERVICES: ON_LOCALSTACK.join(),
    // Queue URLs then need no DNS.
    LOCALSTACK_HOST: host,
    SQS_ENDPOINT_STRATEGY: 'path',
    SQS_DISABLE_CLOUDWATCH_METRICS: '1',
    CFN_IGNORE_UNSUPPORTED_RESOURCE_TYPES: '1',
    FILESYSTEM_ROOT: scratch,
    HOME: scratch,
  };
}

/** LocalStack, and MiniStack for the tables and functions, behind one endpoint. */
export default setUpWith(async (options, runFolder) => {
  const base = await findPython();
  const python = await privatePython('localstack', here('requirements.txt'), { ...options, base });
  const miniStack = await miniStackLaunch(options);

  await using starting = new AsyncDisposableStack();
  const door = starting.use(await openFrontDoor());
  const start = async (launch) => starting.adopt(await startServer(launch, options), (each) => each.stop()).endpoint;
  door.behind.miniStack = await start({
    ...miniStack,
    script: here('serve_ministack.py'),
    environment: (endpoint, scratch) => ({
      ...miniStack.environment(endpoint, scratch),
      // For its functions.
      ...awsSettings(door.endpoint),
      MINISTACK_LAUNCHER: miniStack.script,
    }),
  });
  door.behind.localStack = await start({
    python,
    script: here('serve_localstack.py'),
    environment: (endpoint, scratch) => ({
      ...localStackEnvironment(endpoint, scratch),
      FRONT_DOOR: door.endpoint,
      INVOCATIONS_FILE: join(runFolder, INVOCATIONS_FILE),
      REFUSED_FILE: join(runFolder, REFUSED_FILE),
    }),
  });
  const running = starting.move();
  return {
    endpoint: door.endpoint,
    stop: () => running.disposeAsync(),
    problems: () => readLines(runFolder, REFUSED_FILE).map((call) => `LocalStack tried to leave loopback: ${call}`),
  };
});
