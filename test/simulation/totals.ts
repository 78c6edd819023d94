import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { KINDS, type Violation } from './checker.ts';
import { STORIES } from './stories.ts';

export interface Plan {
  seed: number;
  runs: number;
  /** By default, all of them. */
  story?: string;
  sabotage?: object;
}

export interface Run {
  seed: number;
  stories: { name: string; events: number; violations: Violation[]; seen: Record<string, number> }[];
}

export const storiesOf = ({ story }: Plan) => STORIES.filter(({ name }) => name === (story ?? name));

/** Run `n` has the seed `seed + n`, so any one of them can be repeated alone. */
async function runEvery(plan: Plan, first: number, step: number, onRun: (run: Run) => void) {
  for (let seed = plan.seed + first; seed < plan.seed + plan.runs; seed += step) {
    const stories: Run['stories'] = [];
    for (const { name, run } of storiesOf(plan)) {
      const { events, violations, seen } = await run(seed, plan.sabotage as never);
      stories.push({ name, events, violations, seen });
    }
    onRun({ seed, stories });
  }
}

/** The totals are the same for any number of threads. */
export async function simulate(plan: Plan, { threads = 1, onRun = (_run: Run) => {} } = {}) {
  const zeros = Object.fromEntries(KINDS.map((kind) => [kind, 0])) as Record<Violation['kind'], number>;
  const report = { runs: plan.runs, events: 0, ...zeros };
  const seen: Record<string, number> = {};
  const add = (run: Run) => {
    for (const story of run.stories) {
      report.events += story.events;
      for (const { kind } of story.violations) report[kind]++;
      for (const [name, count] of Object.entries(story.seen)) seen[name] = (seen[name] ?? 0) + count;
    }
    onRun(run);
  };
  const inThread = (first: number) =>
    once(
      new Worker(new URL(import.meta.url), { workerData: { share: [plan, first, threads] } }).on('message', add),
      'exit',
    );
  if (threads === 1) await runEvery(plan, 0, 1, add);
  else {
    const codes = (await Promise.all(Array.from({ length: threads }, (_, first) => inThread(first)))).flat();
    if (codes.some((code) => code !== 0)) throw new Error(`A thread ended before its runs did (${codes}).`);
  }
  return { report, seen };
}

if (!isMainThread && workerData?.share) {
  const [plan, first, step] = workerData.share;
  await runEvery(plan, first, step, (run) => parentPort?.postMessage(run));
}
