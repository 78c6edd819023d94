import type { Log, StoredEvent } from '../../store/records.ts';
import type { LogExtent } from '../../store/subscriptions/admin-store.ts';
import type { Position } from '../../store/subscriptions/records.ts';
import type { Feeder } from '../target/feeder.ts';
import { type Reach, sendableIn } from './sendable.ts';
import { firstInDoubt, type Shortfall, shortfallIn } from './shortfall.ts';
import type { SubscriberView } from './subscriber-view.ts';
import { type Round, type Stretch, walkRetained } from './walk.ts';

/** With a subscription's record, their positions fill one read. */
const LOGS_AT_ONCE = 99;

export interface Comparison {
  readonly reach: Reach;
  /** Only events that were published in this time. One that is not published yet counts as inside it. */
  readonly since?: number;
  readonly until?: number;
  readonly key?: string;
}

/** Compares the log with the positions of some subscriptions, in one scan and in rounds of bounded size. */
export async function* compare(
  site: Feeder,
  views: readonly SubscriberView[],
  { reach, since = 0, until = Infinity, key }: Comparison,
  checkpoint?: string,
): AsyncGenerator<Omit<Round, 'stretches'> & { readonly shortfalls: readonly Shortfall[] }> {
  const isInTime = (time = since): boolean => since <= time && time <= until;
  const publishedAt = ({ state, settledAt }: StoredEvent): number | undefined =>
    state === 'published' ? settledAt : undefined;
  let inDoubt = new Map<Log, { view: SubscriberView; position: Position; first: number }[]>();

  const startsOf = async (extents: readonly LogExtent[]): Promise<number[]> => {
    const logs = extents.map(({ log }) => log);
    const read = await Promise.all(views.map(({ subscription }) => site.store.readPositions(subscription.name, logs)));
    inDoubt = new Map();
    return extents.map((extent, index) => {
      const doubts = views.flatMap((view, which) => {
        const position = read[which]?.positions[index] as Position;
        const first = firstInDoubt(view, extent, position);
        return first === Infinity ? [] : [{ view, position, first }];
      });
      inDoubt.set(extent.log, doubts);
      return doubts.length === 0 ? 0 : Math.min(...doubts.map(({ first }) => first));
    });
  };

  const check = async (stretch: Stretch): Promise<Shortfall[]> => {
    const events = (await sendableIn(site, stretch, reach)).filter(({ stored }) => isInTime(publishedAt(stored)));
    const doubts = inDoubt.get(stretch.extent.log) ?? [];
    const all = await Promise.all(
      doubts.map(({ view, position }) => shortfallIn(site, view, { stretch, events, position })),
    );
    return all
      .map((each) => ({ ...each, expired: each.expired.filter(({ lastCommittedAt }) => isInTime(lastCommittedAt)) }))
      .filter(({ unapplied, passed, expired }) => unapplied.length + passed.length + expired.length > 0);
  };

  const scope = { key, logsAtOnce: LOGS_AT_ONCE, startsOf };
  for await (const { stretches, ...round } of walkRetained(site, scope, checkpoint)) {
    yield { ...round, shortfalls: (await Promise.all(stretches.map(check))).flat() };
  }
}
