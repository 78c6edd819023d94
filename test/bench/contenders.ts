import { awsSettings } from '../../lib/local/emulator/environment.ts';
import { startChild } from './child.ts';
import { BUS_ARN, TOPIC_ARN } from './fake-broker.ts';
import { TABLE_NAME } from './workload.ts';

export const CONTENDERS = {
  ours: 'dynamodb-outbox, strict',
  pipelined: 'dynamodb-outbox, pipelined',
  peer: 'aws-lambda-stream',
  tunedPeer: 'aws-lambda-stream, parallel: 50',
  powertools: 'Powertools, a call a record',
  floor: 'bare parallel publishes',
  sameCalls: 'the pipelined calls, with no logic',
};
const MARKING = ['ours', 'pipelined', 'sweeper'];

/** What the construct gives the prebuilt functions for one route to a bus, or to a topic. */
export function relayEnv({ broker = 'bus', workers = true, ...tuning } = {}) {
  const destination = broker === 'bus' ? { kind: 'bus', arn: BUS_ARN } : { kind: 'topic', arn: TOPIC_ARN, fifo: false };
  return {
    OUTBOX_TABLE: TABLE_NAME,
    OUTBOX_RELAY: JSON.stringify({ destinations: [destination], routes: [{ types: ['*'], to: [0] }], ...tuning }),
    ...(workers && { OUTBOX_WORK_QUEUE_URL: 'http://127.0.0.1/000000000000/work' }),
  };
}

let runs = 0;

export async function load(server, shape, refusedShare = 0) {
  const workload = { ...shape, run: ++runs };
  await server.call('load', workload, refusedShare);
  return workload;
}

/** A time counts only for a run that did the whole job. */
export async function verdictOn(server, name: string, refusedShare = 0) {
  const verdict = await server.call('verdict');
  if ((MARKING.includes(name) && verdict.unmarked > 0) || (refusedShare === 0 && verdict.lost > 0)) {
    throw new Error(`${name} left work undone: ${JSON.stringify(verdict)}`);
  }
  return verdict;
}

export async function startContender(server, name: string, { execArgv = [], ...settings } = {}) {
  const ours = relayEnv({ ...settings, ...(name === 'pipelined' && { sending: name }) });
  const env = { ...awsSettings(await server.call('endpoint')), ...ours, POWERTOOLS_LOG_LEVEL: 'ERROR' };
  const child = await startChild('contender.ts', [name, settings.broker ?? 'bus'], { env, execArgv });

  /** `holdMs` is the stream's invocation. `ms` adds the time of a worker that it handed work to. */
  const run = async (shape, refusedShare = 0) => {
    const timing = await child.call('relay', await load(server, shape, refusedShare));
    let { ms } = timing;
    for (let tasks = await server.call('takeTasks'); tasks.length > 0; tasks = await server.call('takeTasks')) {
      ms += (await child.call('work', tasks)).ms;
    }
    return { ...timing, holdMs: timing.ms, ms, ...(await verdictOn(server, name, refusedShare)) };
  };
  return { ...child, name, run };
}
