import { keyLog, type Log, type StoredEvent } from '../../store/records.ts';
import type { AdminStore, LogExtent } from '../../store/subscriptions/admin-store.ts';
import type { Feeder } from '../target/feeder.ts';

const PAGE_SIZE = 100;
const FINISHED = 0;

/** Which logs to walk, and from where. */
export interface Scope {
  readonly key?: string;
  /** A hint: most logs with no commit since then are left out. */
  readonly since?: number;
  /** @default 25 */
  readonly logsAtOnce?: number;
  /** The first sequence to read of each log: 0 leaves it out, and one past its end gives a stretch with no events. */
  startsOf(extents: readonly LogExtent[]): Promise<number[]> | number[];
}

/** One page of one log. */
export interface Stretch {
  readonly extent: LogExtent;
  readonly from: number;
  readonly events: readonly StoredEvent[];
  readonly isLast: boolean;
}

export interface Round {
  readonly stretches: readonly Stretch[];
  /** How many logs this round was the first to meet. */
  readonly logs: number;
  /** A walk that is given this starts after this round. */
  readonly checkpoint: string;
}

interface Place {
  readonly cursor?: unknown;
  /** The next sequence of each log that was in hand. */
  readonly next?: Record<Log, number>;
}

/** Reads the retained events in rounds of bounded size, however many keys there are and however long one is. */
export async function* walkRetained(site: Feeder, scope: Scope, checkpoint = '{}'): AsyncGenerator<Round> {
  const { logsAtOnce = 25 } = scope;
  let { cursor, next = {} } = JSON.parse(checkpoint) as Place;
  for (;;) {
    const page = await logsOf(site, scope, cursor);
    for (let start = 0; start < page.logs.length; start += logsAtOnce) {
      const turn = page.logs.slice(start, start + logsAtOnce);
      const starts = await scope.startsOf(turn);
      const inHand = Object.fromEntries(turn.map(({ log }, index) => [log, next[log] ?? starts[index] ?? FINISHED]));
      let logs = turn.filter(({ log }) => next[log] === undefined).length;
      const after = turn.at(-1)?.cursor;
      for (let isOver = false; !isOver; logs = 0) {
        const stretches = (await Promise.all(turn.map((extent) => readOn(site, extent, inHand)))).flat();
        isOver = Object.values(inHand).every((sequence) => sequence === FINISHED);
        yield {
          stretches,
          logs,
          checkpoint: JSON.stringify(isOver && after ? { cursor: after } : { cursor, next: inHand }),
        };
      }
      cursor = after;
      next = {};
    }
    if (!page.cursor) return;
    cursor = page.cursor;
    yield { stretches: [], logs: 0, checkpoint: JSON.stringify({ cursor }) };
  }
}

async function logsOf(
  { store, admin }: Feeder,
  { key, since }: Scope,
  cursor: unknown,
): ReturnType<AdminStore['scanLogs']> {
  if (key === undefined) return admin.scanLogs({ cursor, since });
  const log = keyLog(key);
  const [head] = await store.readHeads([log]);
  return {
    logs: head ? [{ log, lastSequence: head.sequence, lastCommittedAt: head.committedAt, types: head.types }] : [],
  };
}

async function readOn({ store }: Feeder, extent: LogExtent, next: Record<Log, number>): Promise<Stretch[]> {
  const { log, lastSequence: to } = extent;
  const from = next[log];
  if (!from) return [];
  const events = from > to ? [] : await store.readLog(log, { from, to, limit: PAGE_SIZE });
  const reached = events.at(-1)?.sequence ?? to;
  next[log] = reached >= to ? FINISHED : reached + 1;
  return [{ extent, from, events, isLast: reached >= to }];
}
