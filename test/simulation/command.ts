import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { STORIES } from './stories.ts';
import type { Sabotage } from './system.ts';
import { type Run, simulate, storiesOf } from './totals.ts';

const USAGE = `Usage: npm run simulate -- [--seed N] [--runs N] [--story NAME] [--json] [--history]

  --seed N    the first run's seed; each further run takes the next (default 1)
  --runs N    how many runs (default 100)
  --story S   only one of: ${STORIES.map(({ name }) => name).join(', ')}
  --json      print the totals as one line of JSON
  --history   print all that the checker saw in the first run`;
const MAX_SEEDS_SHOWN = 10;
const RUNS_FOR_A_THREAD = 250;

function wholeNumber(flag: string, text: string, least: number) {
  const value = /^\d+$|^\d{1,3}([,_]\d{3})+$/.test(text) ? Number(text.replace(/[,_]/g, '')) : Number.NaN;
  if (value >= least && value < 2 ** 48) return value;
  throw new Error(`--${flag} is ${JSON.stringify(text)}. Give a whole number from ${least}, of up to 14 digits.`);
}

function parse(args: string[]) {
  const flag = { type: 'boolean' } as const;
  const { values } = parseArgs({
    args,
    options: {
      seed: { type: 'string', default: '1' },
      runs: { type: 'string', default: '100' },
      story: { type: 'string' },
      json: flag,
      history: flag,
      help: flag,
    },
  });
  if (values.story !== undefined && !STORIES.some(({ name }) => name === values.story))
    throw new Error(`--story is ${JSON.stringify(values.story)}, which is not a story.`);
  return { ...values, seed: wholeNumber('seed', values.seed, 0), runs: wholeNumber('runs', values.runs, 1) };
}

/** Returns the exit status: 1 for a violation, 2 for bad arguments. */
export async function runCommand(args: string[], { log, error }: Pick<Console, 'log' | 'error'>, sabotage?: Sabotage) {
  let options: ReturnType<typeof parse>;
  try {
    options = parse(args);
  } catch (problem) {
    error(`${(problem as Error).message}\n\n${USAGE}`);
    return 2;
  }
  const { seed, runs, story, json, history, help } = options;
  if (help) {
    log(USAGE);
    return 0;
  }
  const plan = { seed, runs, story, sabotage };
  for (const { run } of history ? storiesOf(plan) : [])
    (json ? error : log)((await run(seed, sabotage as never)).history.join('\n'));

  let [failed, done] = [0, 0];
  const onRun = ({ seed: runSeed, stories }: Run) => {
    for (const { name, violations } of stories) {
      const [first, ...more] = violations;
      if (!first || ++failed > MAX_SEEDS_SHOWN) continue;
      error(`Seed ${runSeed}, ${first.kind}: ${first.detail} (and ${more.length} more).`);
      error(`  Replay it: npm run simulate -- --seed ${runSeed} --runs 1 --story ${name} --history`);
    }
    if (++done % 1000 === 0 && !json && done < runs) error(`${done} of ${runs} runs`);
  };
  const threads = Math.min(availableParallelism(), Math.ceil(runs / RUNS_FOR_A_THREAD));
  const { report, seen } = await simulate(plan, { threads, onRun });
  const rows = (counts: object) =>
    Object.entries(counts).map(([name, count]) => `${count.toLocaleString('en').padStart(12)}  ${name}`);
  const met = Object.fromEntries(Object.entries(seen).sort());
  log(json ? JSON.stringify(report) : ['What the runs met', ...rows(met), '', 'Result', ...rows(report)].join('\n'));
  return failed > 0 ? 1 : 0;
}
