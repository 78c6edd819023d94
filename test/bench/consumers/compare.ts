import { mkdtempDisposable } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { awsSettings } from '../../../lib/local/emulator/environment.ts';
import { LAMBDA_BUNDLING } from '../../../scripts/build/lambdas.ts';
import { startChild } from '../child.ts';
import { load } from '../contenders.ts';
import { median, round } from '../statistics.ts';
import { TABLE_NAME } from '../workload.ts';

const NAMES = ['ours', 'powertools'];
const WARM_UPS = 5;
const ROUNDS = { 10: 31, 100: 7 };

/** Each message is the second event of a key of its own, whose first the consumer has just been given. */
async function timeBatch(server, consumer, size: number) {
  const workload = await load(server, { size, perKey: 1, later: true });
  await consumer.call('earlier', workload);
  const before = await server.call('verdict');
  const timing = await consumer.call('later', workload);
  const { rows, calls } = await server.call('verdict');
  if (rows - before.rows !== size) throw new Error(`${size} messages led to ${rows - before.rows} writes.`);
  const total = (counts) => Object.values<number>(counts).reduce((sum, count) => sum + count, 0);
  return { ...timing, calls: total(calls) - total(before.calls) };
}

export async function compareConsumers() {
  await using folder = await mkdtempDisposable(join(tmpdir(), 'outbox-bench-'));
  using processes = new DisposableStack();
  const server = processes.use(await startChild('server.ts'));
  const env = { ...awsSettings(await server.call('endpoint')), OUTBOX_TABLE: TABLE_NAME };
  const consumers = [];
  for (const name of NAMES) {
    const outdir = join(folder.path, name);
    await build({ ...LAMBDA_BUNDLING, entryPoints: { index: join(import.meta.dirname, `${name}.ts`) }, outdir });
    consumers.push(processes.use(await startChild('consumers/process.ts', [join(outdir, 'index.mjs')], { env })));
  }
  for (let n = 0; n < WARM_UPS; n++) for (const consumer of consumers) await timeBatch(server, consumer, 100);

  const results = [];
  for (const [size, rounds] of Object.entries(ROUNDS).map(([size, rounds]) => [Number(size), rounds])) {
    const runs = NAMES.map(() => []);
    for (let n = 0; n < rounds; n++) {
      for (const [index, consumer] of consumers.entries()) runs[index].push(await timeBatch(server, consumer, size));
    }
    for (const [index, consumer] of NAMES.entries()) {
      const [ms, cpuMs, calls] = ['ms', 'cpuMs', 'calls'].map((field) =>
        round(median(runs[index].map((run) => run[field])), 1),
      );
      results.push({ consumer, size, ms, cpuMs, calls });
    }
  }
  return results;
}
