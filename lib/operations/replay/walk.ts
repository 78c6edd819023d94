import type { CloudEvent } from '../../events/cloud-event.ts';
import { matchesType } from '../../events/type-pattern.ts';
import { dynamoCommits } from '../../store/dynamo/commits.ts';
import { dynamoEvents } from '../../store/dynamo/events.ts';
import { cursorAfter, type LogExtent, type ScanCursor, scanLogs } from '../../store/dynamo/log-scan.ts';
import type { DynamoTable } from '../../store/dynamo/table.ts';
import { keyLog, type Log, type StoredEvent, waitingSince } from '../../store/records.ts';
import { readableWireForm } from '../inspect/wire-form.ts';

const LOGS_AT_ONCE = 25;
const PAGE_SIZE = 100;
const FINISHED = 0;

/** Which of the retained events to walk. */
export interface Scope {
  readonly types: readonly string[];
  readonly since?: number;
  readonly key?: string;
}

export interface RetainedEvent {
  readonly stored: StoredEvent;
  readonly wire: CloudEvent;
}

export interface Round {
  /** Each run is a stretch of one log, in order. */
  readonly runs: readonly (readonly RetainedEvent[])[];
  /** A walk that is given this starts after this round. */
  readonly checkpoint: string;
}

interface Place {
  readonly cursor?: ScanCursor;
  /** The next sequence of each log that was in hand. */
  readonly next?: Record<Log, number>;
}

/** Reads the retained events in rounds of bounded size, however many keys there are and however long one is. */
export async function* walkRetained(table: DynamoTable, scope: Scope, checkpoint = '{}'): AsyncGenerator<Round> {
  let { cursor, next = {} } = JSON.parse(checkpoint) as Place;
  for (;;) {
    const page = await logsOf(table, scope, cursor);
    for (let start = 0; start < page.logs.length; start += LOGS_AT_ONCE) {
      const turn = page.logs.slice(start, start + LOGS_AT_ONCE);
      const inHand = Object.fromEntries(turn.map(({ log }) => [log, next[log] ?? 1]));
      while (Object.values(inHand).some((sequence) => sequence !== FINISHED)) {
        const runs = await Promise.all(turn.map((extent) => readOn(table, scope, extent, inHand)));
        yield { runs: runs.filter((run) => run.length > 0), checkpoint: JSON.stringify({ cursor, next: inHand }) };
      }
      cursor = cursorAfter((turn.at(-1) as LogExtent).log);
      next = {};
    }
    if (!page.cursor) return;
    cursor = page.cursor;
    yield { runs: [], checkpoint: JSON.stringify({ cursor }) };
  }
}

async function logsOf(table: DynamoTable, { key, since }: Scope, cursor?: ScanCursor): ReturnType<typeof scanLogs> {
  if (key === undefined) return scanLogs(table, { cursor, since });
  const [head] = await dynamoCommits(table).readHeads([keyLog(key)]);
  return { logs: head ? [{ log: keyLog(key), lastSequence: head.sequence }] : [] };
}

/**
 * Pending events are included, because one may have been delivered and not yet marked. A dead event ends its log, and
 * counts only if a destination has accepted it.
 */
async function readOn(
  table: DynamoTable,
  { types, since = 0 }: Scope,
  { log, lastSequence }: LogExtent,
  next: Record<Log, number>,
): Promise<RetainedEvent[]> {
  const from = next[log];
  if (!from) return [];
  const page = await dynamoEvents(table).readLog(log, { from, to: lastSequence, limit: PAGE_SIZE });
  const dead = page.find(({ state }) => state === 'dead');
  const reached = page.at(-1)?.sequence ?? lastSequence;
  next[log] = dead || reached >= lastSequence ? FINISHED : reached + 1;

  return page.flatMap((stored) => {
    const isHeld = dead && stored.sequence >= dead.sequence + (dead.acceptedBy.length > 0 ? 1 : 0);
    const isEarly = stored.state === 'pending' && (stored.deliverAt ?? 0) > table.clock.now();
    if (isHeld || isEarly || stored.state === 'skipped' || waitingSince(stored) < since) return [];
    const wire = readableWireForm(stored);
    return wire && matchesType(types, wire.type) ? [{ stored, wire }] : [];
  });
}
