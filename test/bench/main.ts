import { existsSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { run } from '../../lib/local/child-process.ts';
import { build } from '../../lib/local/deploy/cdk.ts';
import { openEmulator } from '../../lib/local/emulator/emulator.ts';
import { sealEnvironment } from '../../lib/local/emulator/environment.ts';
import { HEADLINE_CASES, OTHER_SHAPES, TOPIC_CASES } from './cases.ts';
import { measureColdStart } from './cold-start.ts';
import { compareConsumers } from './consumers/compare.ts';
import { CONTENDERS } from './contenders.ts';
import { measureRecovery, measureSweeps } from './recovery.ts';
import { headlineOf, printResults } from './results.ts';
import { compareRelays, measureGrowth, measureHold } from './throughput.ts';

const QUICK_PARTS = ['relays', 'hold', 'consumers', 'recovery', 'growth', 'coldStart', 'writeCost'];
const PARTS = [...QUICK_PARTS, 'shapes', 'topic', 'sweeps', 'lag'];

const options = new Command('npm run bench --')
  .description('Compares the relay and the consumer with their peers, and measures recovery, cold start, cost and lag.')
  .option('--json', 'print the results as JSON')
  .option('--quick', 'measure only what the headline needs')
  .addOption(new Option('--only <parts...>', 'measure only these').choices(PARTS))
  .addOption(new Option('--case <names...>', 'compare the relays on these alone').choices(Object.keys(HEADLINE_CASES)))
  .addOption(new Option('--among <names...>', 'compare only these relays').choices(Object.keys(CONTENDERS)))
  .option('--no-build', 'measure the bundles that are in dist/')
  .parse()
  .opts();
const report = (line: string) => console.error(line);
const parts = options.only ?? (options.case ? ['relays'] : options.quick ? QUICK_PARTS : PARTS);
const headlineCases = (options.case ?? Object.keys(HEADLINE_CASES)).map((name) => HEADLINE_CASES[name]);
const narrowed = (cases) => cases.map((each) => ({ ...each, among: options.among ?? each.among }));

const peers = join(import.meta.dirname, 'peers');
if (!existsSync(join(peers, 'node_modules', '.package-lock.json'))) {
  report('Installing the peers (first run only)');
  await run('npm', ['ci', '--prefix', peers, '--ignore-scripts', '--no-audit', '--no-fund']);
}
if (options.build) await build();
const needsEmulator = parts.includes('writeCost') || parts.includes('lag');
const emulator = needsEmulator ? await openEmulator({ report }) : undefined;
// Each contender is then pointed at its own server.
sealEnvironment(emulator?.endpoint ?? 'http://127.0.0.1');

// The last two make their clients on import, which has to follow the sealing. The lag's stack stays busy, so it is last.
const measures = {
  relays: () => compareRelays(narrowed(headlineCases), 'bus', report),
  shapes: () => compareRelays(narrowed(OTHER_SHAPES), 'bus', report),
  topic: () => compareRelays(narrowed(TOPIC_CASES), 'topic', report),
  hold: () => measureHold(5),
  consumers: compareConsumers,
  recovery: measureRecovery,
  growth: () => measureGrowth(5),
  coldStart: () => measureColdStart(61),
  sweeps: measureSweeps,
  writeCost: async () => (await import('./write-cost.ts')).measureWriteCost(),
  lag: async () => (await import('./lag.ts')).measureLag(),
};
const results = { machine: `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}` };
try {
  for (const [part, measure] of Object.entries(measures)) {
    if (!parts.includes(part)) continue;
    report(`Measuring ${part}`);
    results[part] = await measure();
  }
} finally {
  await emulator?.stop();
}
if (options.json) console.log(JSON.stringify({ headline: headlineOf(results), ...results }, null, 2));
else printResults(results);
