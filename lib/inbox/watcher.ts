import type { Context } from 'aws-lambda';
import { OutboxError } from '../events/errors.ts';
import { deadlineOf } from '../runtime/deadline.ts';
import { countFromEnv, ENV, fromEnv } from '../runtime/environment.ts';
import { inboxConnector } from '../store/inbox/connect.ts';
import type { KeyRef } from '../store/inbox/wait-store.ts';
import { type InvocationLog, invocationLog } from '../telemetry/log.ts';
import { DIMENSION, WATCHER_METRICS } from '../telemetry/metric-names.ts';
import { publishMetrics } from '../telemetry/metrics.ts';
import { sendingTo } from './own-queue.ts';
import { INBOX_DEFAULTS, inboxSettings } from './settings.ts';
import { type Front, type WaitingRoom, wake } from './waiting/room.ts';

const KEYS_AT_ONCE = 25;

export interface WatchReport {
  waitingKeys: number;
  waitingEvents: number;
  longestWaitMs: number;
  /** Keys on which no further event may wait. */
  fullKeys: number;
  /** Keys that could not be looked at. */
  failed: number;
}

export interface Watch {
  readonly stopAt: number;
  readonly maxWaiting: number;
  readonly alarmMs: number;
  /** Those that the stack still has. */
  readonly subscriptions: readonly string[];
  readonly log: InvocationLog;
}

/** Wakes each key whose wait has ended with no message to say so, and measures the waits that go on. */
export async function watch(room: WaitingRoom, options: Watch): Promise<WatchReport> {
  const { stopAt, subscriptions, log } = options;
  const { waits, clock } = room;
  const report = { waitingKeys: 0, waitingEvents: 0, longestWaitMs: 0, fullKeys: 0, failed: 0 };
  const visit = async (key: KeyRef): Promise<void> => {
    try {
      const front = await wake(room, key, stopAt);
      if (front) measure(report, front, clock.now(), options);
    } catch (error) {
      report.failed++;
      log.caught('A key on which events wait could not be looked at', error);
    }
  };

  let cursor: unknown;
  do {
    const page = await waits.listKeys(cursor);
    const keys = page.keys.filter(({ subscription }) => subscriptions.includes(subscription));
    while (keys.length > 0 && clock.now() < stopAt) await Promise.all(keys.splice(0, KEYS_AT_ONCE).map(visit));
    report.failed += keys.length;
    cursor = page.cursor;
  } while (cursor !== undefined && clock.now() < stopAt);
  if (cursor !== undefined) report.failed++;
  if (report.failed === 0) await waits.recordWatch(clock.now());
  return report;
}

function measure(report: WatchReport, front: Front, now: number, { maxWaiting, alarmMs, log }: Watch): void {
  const { key, position, waiter, event, turn } = front;
  const { waiting = 0 } = position;
  report.waitingKeys++;
  report.waitingEvents += waiting;
  report.longestWaitMs = Math.max(report.longestWaitMs, now - waiter.since);
  if (waiting >= maxWaiting) report.fullKeys++;
  if (turn.action !== 'wait' || (now - waiter.since <= alarmMs && waiting < maxWaiting)) return;
  log.error('An event is waiting for one that has not come', {
    ...{ subscription: key.subscription, source: event.source, key: event.partitionkey, sequence: waiter.sequence },
    missing: turn.missing.map(({ sequence, type = 'any type' }) => `${sequence} (${type})`).join(', '),
    waiting,
  });
}

/** The handler of the inbox's scheduled function. */
export function createWatcher(): (input: unknown, context?: Context) => Promise<WatchReport> {
  const connect = inboxConnector({});
  return async (_input, context) => {
    const inbox = connect();
    if (!inbox) throw new OutboxError('INVALID_CONFIG', `The watcher has no inbox. Set ${ENV.inboxTable}.`);
    const { name, graceMs, maxWaiting } = inboxSettings();
    const queues: Record<string, string> = JSON.parse(fromEnv('inboxQueues') ?? '{}');
    const sendBack = sendingTo((subscription) => queues[subscription] as string);
    const report = await watch(
      { ...inbox, graceMs, sendBack },
      {
        ...{ ...deadlineOf(inbox.clock, context), maxWaiting, subscriptions: Object.keys(queues) },
        alarmMs: (countFromEnv('waitAlarmSeconds') ?? INBOX_DEFAULTS.waitAlarmSeconds) * 1000,
        log: invocationLog(),
      },
    );
    publishMetrics(
      [
        [WATCHER_METRICS.watches, report.failed === 0 ? 1 : 0],
        [WATCHER_METRICS.waitingKeys, report.waitingKeys],
        [WATCHER_METRICS.waitingEvents, report.waitingEvents],
        [WATCHER_METRICS.longestWait, Math.round(report.longestWaitMs / 1000), 'Seconds'],
        [WATCHER_METRICS.fullKeys, report.fullKeys],
      ],
      { [DIMENSION.outbox]: name },
    );
    return report;
  };
}
