// One relay in a process of its own, called as a stream mapping would call it.
import { serve } from './child.ts';
import { TOPIC_ARN } from './fake-broker.ts';
import { streamRecords } from './workload.ts';

const TIMEOUT_MS = 60_000;
const MAX_INVOCATIONS = 10;

const [name, broker] = process.argv.slice(2);
const bare = () => import('./bare-calls.ts');
const prebuilt = async (bundle) => (await import(`../../dist/lambdas/${bundle}/index.mjs`)).handler;
const peer = async (file, input) => (await import(`./peers/${file}.js`)).createHandler(input);
const topicArn = broker === 'topic' ? TOPIC_ARN : undefined;

const handler = await {
  ours: () => prebuilt('relay'),
  pipelined: () => prebuilt('relay'),
  sweeper: () => prebuilt('sweeper'),
  worker: () => prebuilt('worker'),
  peer: () => peer('aws-lambda-stream', { topicArn }),
  tunedPeer: () => peer('aws-lambda-stream', { topicArn, parallel: 50 }),
  powertools: async () => peer('powertools', (await bare()).publisherTo(broker)),
  floor: async () => (await bare()).floor(broker),
  sameCalls: async () => (await bare()).sameCalls(broker),
}[name]();

function invoke(event, target = handler) {
  const end = Date.now() + TIMEOUT_MS;
  return target(event, { getRemainingTimeInMillis: () => end - Date.now() });
}

serve({
  /** A partial failure restarts the batch at the lowest record reported, as the mapping does. */
  async relay(workload) {
    // Lambda hands over freshly parsed JSON.
    let Records = JSON.parse(JSON.stringify(streamRecords(workload)));
    const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
    for (let invocations = 0; Records.length > 0 && invocations < MAX_INVOCATIONS; invocations++) {
      const failures = (await invoke({ Records }))?.batchItemFailures ?? [];
      const failed = new Set(failures.map(({ itemIdentifier }) => itemIdentifier));
      const first = failed.size === 0 ? -1 : Records.findIndex(({ dynamodb }) => failed.has(dynamodb.SequenceNumber));
      Records = first === -1 ? [] : Records.slice(first);
    }
    const { user, system } = process.cpuUsage(cpuBefore);
    return {
      ms: performance.now() - started,
      cpuMs: (user + system) / 1000,
      rssMb: process.memoryUsage.rss() / 2 ** 20,
    };
  },

  async work(tasks) {
    const [worker, started] = [await prebuilt('worker'), performance.now()];
    await invoke({ Records: tasks.map((body, n) => ({ messageId: `task-${n}`, body })) }, worker);
    return { ms: performance.now() - started };
  },

  beginSweep: () => void invoke({}),

  /** The heap is read after a full collection, so that it shows what is held and not what is waiting to be freed. */
  async sweep() {
    let heapMb = 0;
    const sampler = setInterval(() => {
      globalThis.gc();
      heapMb = Math.max(heapMb, process.memoryUsage().heapUsed / 2 ** 20);
    }, 400);
    const started = performance.now();
    for (let invocations = 1; !(await invoke({})).finished && invocations < MAX_INVOCATIONS; ) invocations++;
    clearInterval(sampler);
    return { ms: performance.now() - started, heapMb };
  },
});
