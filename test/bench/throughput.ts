import { awsSettings } from '../../lib/local/emulator/environment.ts';
import { startChild } from './child.ts';
import { median, round } from './statistics.ts';

export const CONTENDERS = {
  ours: 'dynamodb-outbox',
  peer: 'aws-lambda-stream',
  tunedPeer: 'aws-lambda-stream, parallel: 50',
  powertools: 'Powertools, a call a record',
  floor: 'bare parallel publishes',
  sameCalls: 'our calls, with no logic',
};

const REFUSED_SHARE = 0.01;
const WARM_UPS = 10;
export const HEADLINE_CASE = { size: 1000, perKey: 1, later: true };

/** What the construct gives the prebuilt functions for one route to a bus. */
export const RELAY_ENV = {
  OUTBOX_TABLE: 'outbox',
  OUTBOX_RELAY: JSON.stringify({
    destinations: [{ kind: 'bus', arn: 'arn:aws:events:us-east-1:000000000000:event-bus/bench' }],
    routes: [{ types: ['*'], to: [0] }],
  }),
};

async function startContender(server, name, execArgv = []) {
  const env = { ...awsSettings(await server.call('endpoint')), ...RELAY_ENV, POWERTOOLS_LOG_LEVEL: 'ERROR' };
  const child = await startChild('contender.ts', [name], { env, execArgv });
  const run = async (shape, refusedShare = 0) => {
    const workload = { ...shape, committedAt: Date.now() - 60_000 };
    await server.call('load', workload, refusedShare);
    const timing = await child.call(name === 'sweeper' ? 'sweep' : 'relay', workload);
    const verdict = await server.call('verdict');
    // A time counts only for a run that did the whole job.
    const unmarked = ['ours', 'sweeper'].includes(name) ? verdict.unmarked : 0;
    if (unmarked > 0 || (refusedShare === 0 && verdict.lost > 0)) {
      throw new Error(`${name} left work undone: ${JSON.stringify(verdict)}`);
    }
    return { ...timing, ...verdict };
  };
  return { name, run, [Symbol.dispose]: child[Symbol.dispose] };
}

const medianOf = (runs, field) => round(median(runs.map((run) => run[field])), 1);

/** Each round runs every contender once, and starts with another. */
export async function compareRelays(cases, report) {
  using processes = new DisposableStack();
  const server = processes.use(await startChild('server.ts'));
  const all = [];
  for (const name of Object.keys(CONTENDERS)) all.push(processes.use(await startContender(server, name)));
  for (let n = 0; n < WARM_UPS; n++) for (const { run } of all) await run(HEADLINE_CASE);

  const results = [];
  for (const { rounds, ...shape } of cases) {
    report(`Batch of ${shape.size}, ${shape.perKey} a key, ${shape.later ? 'later' : 'first'} events`);
    // With several events to a key, the bare calls are not the ones that our relay makes.
    const contenders = all.filter(({ name }) => name !== 'sameCalls' || shape.perKey === 1);
    const runs = contenders.map(() => []);
    for (let turn = 0; turn < rounds * contenders.length; turn++) {
      const index = (turn + Math.floor(turn / contenders.length)) % contenders.length;
      runs[index].push(await contenders[index].run(shape));
    }
    const relays = {};
    for (const [index, { name, run }] of contenders.entries()) {
      const { lost, doubled, reordered } = await run(shape, REFUSED_SHARE);
      const [ms, cpuMs] = ['ms', 'cpuMs'].map((field) => medianOf(runs[index], field));
      relays[name] = { ms, cpuMs, calls: runs[index][0].calls, lost, doubled, reordered };
    }
    results.push({ ...shape, rounds, relays });
  }
  return results;
}

export async function measureGrowth(rounds) {
  using server = await startChild('server.ts');
  using ours = await startContender(server, 'ours', ['--max-old-space-size=256']);
  const sizes = [1000, 10_000];
  const runs = sizes.map(() => []);
  for (let n = -2; n < rounds; n++) {
    for (const [index, size] of sizes.entries()) {
      const run = await ours.run({ ...HEADLINE_CASE, size });
      if (n >= 0) runs[index].push(run);
    }
  }
  return sizes.map((size, index) => ({ size, ms: medianOf(runs[index], 'ms'), rssMb: medianOf(runs[index], 'rssMb') }));
}

export async function measureSweeps() {
  using server = await startChild('server.ts');
  const results = [];
  for (const size of [10_000, 100_000]) {
    using sweeper = await startContender(server, 'sweeper', ['--expose-gc']);
    const { ms, heapMb, doubled, reordered } = await sweeper.run({ size, perKey: 4, later: false });
    results.push({ size, ms: round(ms), heapMb: round(heapMb, 1), doubled, reordered });
  }
  return results;
}
