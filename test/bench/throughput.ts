import { startChild } from './child.ts';
import { CONTENDERS, load, startContender } from './contenders.ts';
import { median, round } from './statistics.ts';

const REFUSED_SHARE = 0.01;
/** To a topic the peer makes a call for each event, which warms it up sooner and takes seconds. */
const WARM_UPS = { bus: 10, topic: 5 };
export const DISTINCT = { size: 1000, perKey: 1, later: true };
export const HOT_KEY = { size: 1000, perKey: 1000, later: true };
export const SMALL = { size: 100, perKey: 1, later: true };

const medianOf = (runs, field) => round(median(runs.map((run) => run[field])), 1);

/** Each round runs every contender of a case once, and starts with another. One more round has faults. */
export async function compareRelays(cases, broker, report) {
  using processes = new DisposableStack();
  const server = processes.use(await startChild('server.ts'));
  const namesIn = ({ among = Object.keys(CONTENDERS), perKey }) =>
    // With several events to a key, the bare calls are not the ones that our relay makes.
    among.filter((name) => name !== 'sameCalls' || perKey === 1);
  const all = new Map();
  for (const name of new Set(cases.flatMap(namesIn))) {
    all.set(name, processes.use(await startContender(server, name, { broker })));
  }
  for (let n = 0; n < WARM_UPS[broker]; n++) for (const { run } of all.values()) await run(DISTINCT);

  const results = [];
  for (const { rounds, among, ...shape } of cases) {
    report(`Batch of ${shape.size}, ${shape.perKey} a key, ${shape.later ? 'later' : 'first'} events, to a ${broker}`);
    const contenders = namesIn({ among, ...shape }).map((name) => all.get(name));
    const runs = contenders.map(() => []);
    for (let turn = 0; turn < rounds * contenders.length; turn++) {
      const index = (turn + Math.floor(turn / contenders.length)) % contenders.length;
      runs[index].push(await contenders[index].run(shape));
    }
    const relays = {};
    for (const [index, { name, run }] of contenders.entries()) {
      const { lost, doubled, reordered } = await run(shape, REFUSED_SHARE);
      const [ms, holdMs, cpuMs] = ['ms', 'holdMs', 'cpuMs'].map((field) => medianOf(runs[index], field));
      relays[name] = { ms, holdMs, cpuMs, calls: runs[index].at(-1).calls, lost, doubled, reordered };
    }
    results.push({ ...shape, broker, rounds, relays });
  }
  return results;
}

/** The longest of a few holds. The worker runs after the last, with faults, to show that the whole job gets done. */
export async function measureHold(rounds) {
  using server = await startChild('server.ts');
  using ours = await startContender(server, 'ours');
  const holds = [];
  while (holds.length < rounds - 1) holds.push((await ours.call('relay', await load(server, HOT_KEY))).ms);
  const { holdMs, ms, lost, doubled, reordered } = await ours.run(HOT_KEY, REFUSED_SHARE);
  return { holdMs: round(Math.max(holdMs, ...holds)), publishedInMs: round(ms), lost, doubled, reordered };
}

export async function measureGrowth(rounds) {
  using server = await startChild('server.ts');
  using ours = await startContender(server, 'ours', { execArgv: ['--max-old-space-size=256'] });
  const sizes = [1000, 10_000];
  const runs = sizes.map(() => []);
  for (let n = -2; n < rounds; n++) {
    for (const [index, size] of sizes.entries()) {
      const run = await ours.run({ ...DISTINCT, size });
      if (n >= 0) runs[index].push(run);
    }
  }
  return sizes.map((size, index) => ({ size, ms: medianOf(runs[index], 'ms'), rssMb: medianOf(runs[index], 'rssMb') }));
}
