import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from './child.ts';
import { load, startContender, verdictOn } from './contenders.ts';
import { round } from './statistics.ts';

const OVERDUE = { perKey: 4, later: false, ageMs: 60_000 };
/** So few keys at once that a worker waits on its calls, and four of them do not compete for two cores. */
const LIMITED = { sweepConcurrency: 10 };
const BACKLOG = { ...OVERDUE, perKey: 8, size: 3840 };
const PARTS = 16;

/** The sweeper alone. */
export async function measureSweeps() {
  using server = await startChild('server.ts');
  const results = [];
  for (const size of [10_000, 100_000]) {
    using sweeper = await startContender(server, 'sweeper', { execArgv: ['--expose-gc'], workers: false });
    await load(server, { ...OVERDUE, size });
    const { ms, heapMb } = await sweeper.call('sweep');
    const { doubled, reordered } = await verdictOn(server, 'sweeper');
    results.push({ size, ms: round(ms), heapMb: round(heapMb, 1), doubled, reordered });
  }
  return results;
}

/** The sweeper is ended once it has queued its tasks, so that it does not count as a further worker. */
async function tasksOfASweep(server) {
  using sweeper = await startContender(server, 'sweeper', LIMITED);
  await sweeper.call('beginSweep');
  const tasks = [];
  for (let polls = 0; tasks.length < PARTS; polls++) {
    if (polls > 200) throw new Error(`The sweeper queued ${tasks.length} of ${PARTS} tasks.`);
    await sleep(20);
    tasks.push(...(await server.call('takeTasks')));
  }
  return tasks;
}

/** Each worker is a process that takes one message at a time, as the mapping gives them. */
export async function measureRecovery() {
  using processes = new DisposableStack();
  const server = processes.use(await startChild('server.ts'));
  const workers = [];
  while (workers.length < 4) workers.push(processes.use(await startContender(server, 'worker', LIMITED)));

  const results = [];
  for (const count of [1, 4]) {
    await load(server, BACKLOG);
    const tasks = await tasksOfASweep(server);
    const started = performance.now();
    const takeTasks = async (worker) => {
      while (tasks.length > 0) await worker.call('work', [tasks.shift()]);
    };
    await Promise.all(workers.slice(0, count).map(takeTasks));
    const ms = round(performance.now() - started);
    const { doubled, reordered } = await verdictOn(server, 'sweeper');
    if (doubled >= BACKLOG.size / 100) throw new Error(`${count} workers sent ${doubled} events twice.`);
    results.push({ workers: count, size: BACKLOG.size, ms, doubled, reordered });
  }
  return results;
}
