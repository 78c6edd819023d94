import { assertOptions } from '../../events/options.ts';
import { assertCount } from '../../runtime/environment.ts';
import { type SagaSummary, summaryOf } from '../../sagas/summary.ts';
import { readInstance, refOf } from '../../store/sagas/instances.ts';
import { hasEnded } from '../../store/sagas/records.ts';
import { decodeRank, encodeRank, soonestIn } from '../paging/due-order.ts';
import { inTurns } from '../paging/in-turns.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';
import { assertSagaName } from './instance.ts';

const DEFAULT_LIMIT = 50;
/** The most entries of the index that one page looks at in search of a saga's. */
const MAX_FILTERED = 2000;
const STATUSES = ['open', 'stuck', 'ended'];

export interface SagaQuery {
  /** @default every saga */
  readonly saga?: string;
  /**
   * `open` is every instance that has not ended, the stuck ones first. `ended` begins with the latest.
   * @default 'open'
   */
  readonly status?: 'open' | 'stuck' | 'ended';
  /** @default 50 */
  readonly limit?: number;
  /** From the page before. */
  readonly cursor?: string;
}

export interface SagaPage {
  readonly instances: readonly SagaSummary[];
  /** Present when there may be more. */
  readonly cursor?: string;
}

export async function listSagas(site: Site, query: SagaQuery = {}): Promise<SagaPage> {
  assertOptions('listSagas', query, ['saga', 'status', 'limit', 'cursor']);
  const { saga, status = 'open', cursor } = query;
  if (saga !== undefined) assertSagaName(saga);
  if (!STATUSES.includes(status))
    throw invalid(`${JSON.stringify(status)} is not a status. Give open, stuck or ended.`);
  const limit = assertCount('limit', query.limit ?? DEFAULT_LIMIT);
  const now = site.clock.now();

  const count = saga === undefined ? limit + 1 : Math.max(limit + 1, MAX_FILTERED);
  const entries = await soonestIn(site, status === 'ended' ? 'saga-ended' : 'saga', {
    after: cursor === undefined ? undefined : decodeRank(cursor),
    until: status === 'stuck' ? now : undefined,
    count,
  });
  const matching = entries.filter((entry) => saga === undefined || refOf(entry).saga === saga);
  const shown = matching.slice(0, limit);
  const last = matching.length > limit ? shown.at(-1) : entries.length === count ? entries.at(-1) : undefined;

  // The index lags, so each instance is judged again as it stands.
  const instances = (await inTurns(shown, (entry) => readInstance(site, refOf(entry))))
    .flatMap(({ instance }) =>
      instance && hasEnded(instance) === (status === 'ended') ? summaryOf(instance, now) : [],
    )
    .filter((summary) => status !== 'stuck' || summary.status === 'stuck');
  return { instances, cursor: last && encodeRank(last) };
}
