import type { Context } from 'aws-lambda';
import { systemClock } from '../../runtime/clock.ts';
import { deadlineOf } from '../../runtime/deadline.ts';
import { fromEnv } from '../../runtime/environment.ts';
import { CATCH_UP_METRICS } from '../../telemetry/metric-names.ts';
import { publishMetrics } from '../../telemetry/metrics.ts';
import { openSite } from '../target/open-outbox.ts';
import { type CatchUpReport, catchUp } from './catch-up.ts';

const MAX_RECORDS_COUNTED = 100;

/**
 * The handler to run every minute. It reads the subscriptions from the stack's outputs, as the command does, so there
 * can be any number of them.
 */
export async function catchUpHandler(_request: unknown, context?: Context): Promise<CatchUpReport[]> {
  const { stopAt } = deadlineOf(systemClock, context);
  const site = await openSite({ stack: fromEnv('stack'), outbox: fromEnv('id') }).catch((error: Error) => {
    // A stack has no outputs until its first deploy has ended.
    if (!/\(\w+_IN_PROGRESS\)/.test(error.message)) throw error;
  });
  if (!site) return [];

  const work = site.subscriptions.map((subscription) => catchUp(site, subscription, stopAt));
  // One subscription's failure must not cut the others short.
  await Promise.allSettled(work);
  // The alarm stays on until an operator has accepted each loss.
  const missed = await Promise.all(
    site.subscriptions.map(({ name }) => site.admin.readMissed(name, MAX_RECORDS_COUNTED)),
  );
  publishMetrics([[CATCH_UP_METRICS.missed, missed.flat().reduce((sum, { from, to }) => sum + to - from + 1, 0)]]);
  return Promise.all(work);
}
