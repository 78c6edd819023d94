import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SQSClient } from '@aws-sdk/client-sqs';
import type { Context } from 'aws-lambda';
import { OutboxError } from '../../events/errors.ts';
import { systemClock } from '../../runtime/clock.ts';
import { deadlineOf } from '../../runtime/deadline.ts';
import { ENV, fromEnv } from '../../runtime/environment.ts';
import { BACKFILL_ENV, type BackfillTarget } from '../../runtime/manifest.ts';
import { type BackfillRecord, readBackfill, saveBackfill } from '../../store/dynamo/backfills.ts';
import type { DynamoTable } from '../../store/dynamo/table.ts';
import { DEFAULT_INDEX_SHARDS } from '../../store/layout.ts';
import { sendRun } from './send.ts';
import { walkRetained } from './walk.ts';

/** SNS may take this long to apply a new subscription's filter, and drops its messages until then. */
const FILTER_DELAY_MS = 15 * 60_000;

export interface BackfillReport {
  readonly subscription: string;
  readonly sent: number;
  readonly phase: BackfillRecord['phase'];
}

/** The handler to run every minute. It stops before its deadline, and the next run goes on from its checkpoint. */
export function createBackfill(): (request: unknown, context?: Context) => Promise<BackfillReport[]> {
  const client = new DynamoDBClient({});
  const sqs = new SQSClient({ useQueueUrlAsEndpoint: false });

  return async (_request, context) => {
    const [tableName, json] = [fromEnv('table'), process.env[BACKFILL_ENV]];
    if (!tableName || !json) {
      const problem = `${ENV.table} or ${BACKFILL_ENV} is not set. Deploy this code through the Outbox construct.`;
      throw new OutboxError('INVALID_CONFIG', problem);
    }
    const table = { client, tableName, shards: DEFAULT_INDEX_SHARDS, clock: systemClock };
    const { stopAt } = deadlineOf(systemClock, context);
    const work = (JSON.parse(json) as BackfillTarget[]).map((target) => backfill(table, sqs, target, stopAt));
    // One subscription's failure must not cut the others short.
    await Promise.allSettled(work);
    return Promise.all(work);
  };
}

/** It moves no position, so an event that the subscription has already applied is a duplicate. */
async function backfill(
  table: DynamoTable,
  sqs: SQSClient,
  { name, types, queueUrl }: BackfillTarget,
  stopAt: number,
): Promise<BackfillReport> {
  const { clock } = table;
  const record = (await readBackfill(table, name)) ?? { startedAt: clock.now(), phase: 'past' };
  const { startedAt, phase } = record;
  const report = { subscription: name, sent: 0, phase };
  if (phase === 'done' || (phase === 'overlap' && clock.now() < startedAt + FILTER_DELAY_MS)) return report;

  const scope = { types, since: phase === 'overlap' ? startedAt - FILTER_DELAY_MS : undefined };
  for await (const { runs, checkpoint } of walkRetained(table, scope, record.checkpoint)) {
    await Promise.all(runs.map((run) => sendRun(sqs, queueUrl, run)));
    report.sent += runs.flat().length;
    await saveBackfill(table, name, { startedAt, phase, checkpoint });
    if (clock.now() >= stopAt) return report;
  }
  report.phase = phase === 'past' ? 'overlap' : 'done';
  await saveBackfill(table, name, { startedAt, phase: report.phase });
  return report;
}
