import middy, { type MiddyfiedHandler } from '@middy/core';
import type { Context, DynamoDBBatchResponse, DynamoDBStreamEvent, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { deadlineOf } from '../runtime/deadline.ts';
import type { RelayOptions } from './config/options.ts';
import { reportRelay } from './invocation/metrics.ts';
import { startRun } from './invocation/shared-calls.ts';
import { partsFrom } from './invocation/wiring.ts';
import { createFreshness } from './stream/freshness.ts';
import { recordsIn, toWakeups } from './stream/records.ts';
import { relayBatch } from './stream/relay-batch.ts';
import { createShardWatch } from './stream/shard-watch.ts';
import { runSweeper, type SweepReport, type SweepRequest } from './sweeper/scheduled-run.ts';
import { doTasks } from './workers/do-tasks.ts';

export type { SweepReport, SweepRequest };

/** The handlers keep their own deadline, and return a result where middy's would throw. */
const NO_EARLY_TIMEOUT = { timeoutEarlyInMillis: 0 };

/** The handler for the outbox table's stream. */
export function createRelay(options: RelayOptions): MiddyfiedHandler<DynamoDBStreamEvent, DynamoDBBatchResponse> {
  const wire = partsFrom(options);
  const freshness = createFreshness();
  const watchShards = createShardWatch();
  return middy(async (event: DynamoDBStreamEvent, context: Context): Promise<DynamoDBBatchResponse> => {
    const parts = wire();
    const { clock, origin } = parts.connection;
    const wakeups = toWakeups(recordsIn(event, origin), freshness, clock.now());
    const run = startRun(parts, deadlineOf(clock, context));
    watchShards(run, wakeups);
    const left = await relayBatch(run, wakeups, freshness);
    reportRelay(run.tally);
    return { batchItemFailures: left.map(({ itemIdentifier }) => ({ itemIdentifier })) };
  }, NO_EARLY_TIMEOUT);
}

/** The handler to run every minute. It publishes whatever the stream dropped, gave up on, or was too early for. */
export function createSweeper(options: RelayOptions): MiddyfiedHandler<unknown, SweepReport> {
  const wire = partsFrom(options);
  return middy(async (request: unknown, context: Context): Promise<SweepReport> => {
    const parts = wire();
    return runSweeper(parts, deadlineOf(parts.connection.clock, context), (request ?? {}) as SweepRequest);
  }, NO_EARLY_TIMEOUT);
}

/** The handler for the workers' queue. It takes hot keys, parts of a large backlog, and short delays and retries. */
export function createWorker(options: RelayOptions): MiddyfiedHandler<SQSEvent, SQSBatchResponse> {
  const wire = partsFrom(options);
  return middy(async (event: SQSEvent, context: Context): Promise<SQSBatchResponse> => {
    const parts = wire();
    return doTasks(parts, deadlineOf(parts.connection.clock, context), event);
  }, NO_EARLY_TIMEOUT);
}
