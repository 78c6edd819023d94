import { existsSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { run } from '../../lib/local/child-process.ts';
import { build } from '../../lib/local/deploy/cdk.ts';
import { openEmulator } from '../../lib/local/emulator/emulator.ts';
import { sealEnvironment } from '../../lib/local/emulator/environment.ts';
import { measureColdStart } from './cold-start.ts';
import { headlineOf, printResults } from './results.ts';
import { compareRelays, HEADLINE_CASE, measureGrowth, measureSweeps } from './throughput.ts';

const PARTS = ['relays', 'growth', 'coldStart', 'writeCost', 'sweeps', 'lag'];
const ROUNDS = 21;

const { json, quick, only } = new Command('npm run bench --')
  .description('Compares the relay with its peers, and measures the cold start, the cost, the sweeper and the lag.')
  .option('--json', 'print the results as JSON')
  .option('--quick', 'measure only what the headline needs')
  .addOption(new Option('--only <parts...>', 'measure only these').choices(PARTS))
  .parse()
  .opts();
const report = (line: string) => console.error(line);

const allCases = [100, 1000].flatMap((size) =>
  [1, 10, size].flatMap((perKey) =>
    // A hot key takes our relay a round trip for each event, which varies little and adds up.
    [false, true].map((later) => ({ size, perKey, later, rounds: perKey === size ? 3 : perKey === 1 ? ROUNDS : 7 })),
  ),
);

const peers = join(import.meta.dirname, 'peers');
if (!existsSync(join(peers, 'node_modules', '.package-lock.json'))) {
  report('Installing the peers (first run only)');
  await run('npm', ['ci', '--prefix', peers, '--ignore-scripts', '--no-audit', '--no-fund']);
}
await build();
const emulator = await openEmulator({ report });
sealEnvironment(emulator.endpoint);

// The last two make their clients on import, which has to follow the sealing. The lag's stack stays busy, so it is last.
const measures = {
  relays: () => compareRelays(quick ? [{ ...HEADLINE_CASE, rounds: ROUNDS }] : allCases, report),
  growth: () => measureGrowth(7),
  coldStart: () => measureColdStart(2 * ROUNDS),
  sweeps: measureSweeps,
  writeCost: async () => (await import('./write-cost.ts')).measureWriteCost(),
  lag: async () => (await import('./lag.ts')).measureLag(),
};
const results = { machine: `${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.versions.node}` };
try {
  for (const [part, measure] of Object.entries(measures)) {
    if (!(only ?? (quick ? PARTS.slice(0, 4) : PARTS)).includes(part)) continue;
    report(`Measuring ${part}`);
    results[part] = await measure();
  }
} finally {
  await emulator.stop();
}
if (json) console.log(JSON.stringify({ headline: headlineOf(results), ...results }, null, 2));
else printResults(results);
