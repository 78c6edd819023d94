// Stands for DynamoDB, EventBridge, SNS and SQS: it answers each call 20 ms after the request has arrived.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { serve } from './child.ts';
import { fakeBroker } from './fake-broker.ts';
import { fakeTable } from './fake-table.ts';
import { earlierItems, pendingItems } from './workload.ts';

const LATENCY_MS = 20;

let current = {};

/** An operation returns JSON, XML as text, or an error as `{ status, body }`. */
const server = createServer({ keepAliveTimeout: 600_000 }, (request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    setTimeout(() => response.end(body), LATENCY_MS);
    const [target, text] = [request.headers['x-amz-target'], Buffer.concat(chunks).toString()];
    const input = target ? JSON.parse(text) : Object.fromEntries(new URLSearchParams(text));
    const operation = target?.split('.')[1] ?? input.Action;
    current.calls[operation] = (current.calls[operation] ?? 0) + 1;
    const answer = current.operations[operation](input);
    const content = answer.status ? answer.body : answer;
    const body = target ? JSON.stringify(content) : content;
    response.statusCode = answer.status ?? 200;
    response.setHeader('content-type', target ? request.headers['content-type'] : 'text/xml');
  });
});
await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');

function SendMessageBatch({ Entries }) {
  current.tasks.push(...Entries.map(({ MessageBody }) => MessageBody));
  const md5 = (text: string) => createHash('md5').update(text).digest('hex');
  return {
    Successful: Entries.map(({ Id, MessageBody }) => ({ Id, MessageId: Id, MD5OfMessageBody: md5(MessageBody) })),
  };
}

serve({
  endpoint: () => `http://127.0.0.1:${server.address().port}`,
  load(workload, refusedShare = 0) {
    const pending = pendingItems(workload);
    const table = fakeTable(earlierItems(workload), pending);
    const broker = fakeBroker(
      pending.map(({ body }) => body.S),
      refusedShare,
    );
    const operations = { ...table.operations, ...broker.operations, SendMessageBatch };
    current = { table, broker, tasks: [], calls: {}, operations };
  },
  /** Empties the workers' queue. */
  takeTasks: () => current.tasks.splice(0),
  verdict: () => ({
    ...current.broker.verdict(),
    unmarked: current.table.unmarked(),
    rows: current.table.rows(),
    calls: current.calls,
  }),
});
