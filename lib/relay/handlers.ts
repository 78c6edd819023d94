import middy, { type MiddyfiedHandler } from '@middy/core';
import type { Context, DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { within } from '../runtime/clock.ts';
import { deadlineOf } from '../runtime/deadline.ts';
import { fromEnv } from '../runtime/environment.ts';
import { measureBacklog } from '../store/backlog.ts';
import { bodyOf, type Item, numberIn, toEventRef } from '../store/dynamo/items.ts';
import type { EventRef } from '../store/records.ts';
import type { RelayOptions } from './config/options.ts';
import { reportRelay, reportSweep } from './invocation/metrics.ts';
import { startRun } from './invocation/shared-calls.ts';
import { partsFrom } from './invocation/wiring.ts';
import type { Wakeup } from './lanes/lane.ts';
import { relayBatch } from './stream/relay-batch.ts';
import { drainAbandonedBatches } from './sweeper/abandoned-batches.ts';
import { sweep } from './sweeper/sweep.ts';

/** What an operator's call may give the sweeper. A scheduled one gives nothing that it reads. */
export interface SweepRequest {
  /** Events that were just released, which the index may not show yet. */
  readonly wake?: readonly EventRef[];
}

export interface SweepReport {
  readonly published: number;
  readonly failed: number;
  readonly dead: number;
  /** False when the sweep ran out of time, or an error made it leave work. The next one carries on. */
  readonly finished: boolean;
}

/** The handlers keep their own deadline, and return a result where middy's would throw. */
const NO_EARLY_TIMEOUT = { timeoutEarlyInMillis: 0 };

/** The handler for the outbox table's stream. */
export function createRelay(options: RelayOptions): MiddyfiedHandler<DynamoDBStreamEvent, DynamoDBBatchResponse> {
  const wire = partsFrom(options);
  return middy(async ({ Records = [] }: DynamoDBStreamEvent, context: Context): Promise<DynamoDBBatchResponse> => {
    const parts = wire();
    const run = startRun(parts, deadlineOf(parts.connection.clock, context));
    const left = await relayBatch(run, Records.flatMap(toWakeup));
    reportRelay(run.tally);
    return { batchItemFailures: left.map(({ itemIdentifier }) => ({ itemIdentifier })) };
  }, NO_EARLY_TIMEOUT);
}

/** The mapping filters too. This repeats it for a mapping that was set up by hand. */
function toWakeup({ eventName, dynamodb }: DynamoDBRecord): (Wakeup & { itemIdentifier: string })[] {
  const image = (dynamodb?.NewImage ?? dynamodb?.Keys ?? {}) as Item;
  const ref = eventName === 'INSERT' ? toEventRef(image) : undefined;
  if (!ref) return [];
  const itemIdentifier = dynamodb?.SequenceNumber ?? '';
  return [
    { log: ref.log, sequence: ref.sequence, body: bodyOf(image), committedAt: numberIn(image.at), itemIdentifier },
  ];
}

/** The handler to run every minute. It publishes whatever the stream dropped, gave up on, or was too early for. */
export function createSweeper(options: RelayOptions): MiddyfiedHandler<unknown, SweepReport> {
  const wire = partsFrom(options);
  return middy(async (request: unknown, context: Context): Promise<SweepReport> => {
    const parts = wire();
    const { store, clock } = parts.connection;
    const deadline = deadlineOf(clock, context);
    // The last stretch is kept for measuring the backlog, which the alarms need most when time is short.
    const measureMs = (deadline.returnBy - deadline.stopAt) / 2;
    let troubled = false;
    const onError = (error: unknown): void => {
      troubled = true;
      parts.onError(error);
    };
    const run = startRun(
      { ...parts, onError },
      { stopAt: deadline.stopAt - measureMs, returnBy: deadline.returnBy - measureMs },
    );
    const hasTime = (): boolean => clock.now() < run.stopAt;
    const orNothing = <T>(work: Promise<T>): Promise<T | undefined> => {
      const caught = work.catch((error: unknown) => void parts.onError(error));
      return within(clock, deadline.returnBy - clock.now(), caught, () => undefined);
    };

    const shards = await store.recordSweep(clock.now());
    const queueUrl = fromEnv('streamFailureQueueUrl');
    const draining = queueUrl === undefined ? undefined : orNothing(drainAbandonedBatches(queueUrl, hasTime));
    try {
      await sweep(run, shards, (request as SweepRequest | null)?.wake);
    } finally {
      reportRelay(run.tally);
    }
    const { published, failed, dead } = run.tally;
    const finished = hasTime() && !troubled;
    const backlog = await orNothing(measureBacklog(store, shards, clock.now()));
    reportSweep({ published, backlog, abandonedBatches: await draining });
    return { published, failed, dead, finished };
  }, NO_EARLY_TIMEOUT);
}
