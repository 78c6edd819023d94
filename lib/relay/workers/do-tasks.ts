import type { SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { OutboxError } from '../../events/errors.ts';
import { within } from '../../runtime/clock.ts';
import type { Deadline } from '../../runtime/deadline.ts';
import { reportRelay } from '../invocation/metrics.ts';
import { finishChores, type RelayParts, type Run, startRun } from '../invocation/shared-calls.ts';
import { drainKey } from '../lanes/drain-key.ts';
import { parseTask, type Task, type TaskMessage } from '../sending/tasks.ts';
import { createKeyPool } from '../sweeper/key-pool.ts';
import { startPart } from '../sweeper/parts.ts';

/** Only a message that is no task is reported as failed. What a task leaves undone is still in the index. */
export async function doTasks(parts: RelayParts, deadline: Deadline, event: SQSEvent): Promise<SQSBatchResponse> {
  const records = event?.Records;
  if (!Array.isArray(records) || !records.every((record) => typeof record?.messageId === 'string')) {
    throw new OutboxError(
      'INVALID_CONFIG',
      "The worker was invoked with something other than a batch of SQS messages. Invoke it through an event source mapping on the workers' queue.",
    );
  }
  const batchItemFailures: SQSBatchResponse['batchItemFailures'] = [];
  const tasks = records.flatMap(({ messageId, body }) => {
    try {
      return parseTask(body);
    } catch (error) {
      parts.onError(error);
      batchItemFailures.push({ itemIdentifier: messageId });
      return [];
    }
  });
  await Promise.all(tasks.map((task) => doInTime(parts, deadline, task)));
  return { batchItemFailures };
}

async function doInTime(parts: RelayParts, { stopAt, returnBy }: Deadline, task: TaskMessage): Promise<void> {
  const { clock } = parts.connection;
  const deadline = { stopAt: task.kind === 'part' ? Math.min(stopAt, task.stopAt) : stopAt, returnBy };
  if (clock.now() >= deadline.stopAt) return;
  const run = startRun(parts, deadline, task.hops + 1);
  await within(clock, returnBy - clock.now(), doTask(run, task), () => undefined);
  await finishChores(run);
  reportRelay(run.tally);
}

async function doTask(run: Run, task: Task): Promise<void> {
  const pool = createKeyPool(run);
  if (task.kind === 'part') await (await startPart(run, pool, task.part, run.clock.now()))?.ended;
  else if (task.kind === 'wake') await pool.wake(task.events).then(() => pool.finished());
  else await Promise.all(task.events.map((event) => drainKey(run, event)));
}
