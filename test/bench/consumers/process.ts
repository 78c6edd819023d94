// One consumer's bundle in a process of its own, called as a queue's mapping would call it.
import { serve } from '../child.ts';
import { earlierItems, pendingItems } from '../workload.ts';

const { handler } = await import(process.argv[2]);

async function deliver(items) {
  const Records = items.map(({ body }, n) => ({
    messageId: `message-${n}`,
    eventSource: 'aws:sqs',
    body: body.S,
    attributes: { ApproximateReceiveCount: '1' },
  }));
  const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
  const { batchItemFailures } = await handler({ Records }, { getRemainingTimeInMillis: () => 60_000 });
  const { user, system } = process.cpuUsage(cpuBefore);
  if (batchItemFailures.length > 0) throw new Error(`${batchItemFailures.length} messages failed.`);
  return { ms: performance.now() - started, cpuMs: (user + system) / 1000 };
}

serve({
  earlier: (workload) => deliver(earlierItems(workload)),
  later: (workload) => deliver(pendingItems(workload)),
});
