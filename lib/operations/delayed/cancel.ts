import { isAttributeText } from '../../events/context.ts';
import { shorten } from '../../events/errors.ts';
import { MAX_ID_LENGTH } from '../../events/limits.ts';
import { assertOptions } from '../../events/options.ts';
import { isCancellable } from '../../store/commit.ts';
import type { EventStatus } from '../../store/records.ts';
import { CANCELLED, delayedRef } from '../../write/cancellation.ts';
import { commitChanges } from '../../write/commit-changes.ts';
import { normalId } from '../dead/selection.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';

/** With a public form each, they fit in one transaction. */
const IDS_PER_COMMIT = 25;
const COMMIT_TIMEOUT_MS = 10_000;

export interface CancelRequest {
  readonly ids: readonly string[];
  /** Stored with each event. */
  readonly reason?: string;
  /** Say what would happen, and change nothing. */
  readonly dryRun?: boolean;
}

/** `published`: some destination has it. `not-found`: no event without a key has the id, or it has expired. */
type Outcome = 'cancelled' | 'already-cancelled' | 'published' | 'not-delayed' | 'not-found';

export interface CancelReport {
  readonly dryRun: boolean;
  readonly events: readonly { readonly id: string; readonly outcome: Outcome }[];
}

export async function cancelDelayed(site: Site, request: CancelRequest): Promise<CancelReport> {
  assertOptions('cancelDelayed', request, ['ids', 'reason', 'dryRun']);
  const { ids, reason, dryRun = false } = request ?? {};
  if (!Array.isArray(ids) || ids.length === 0 || !ids.every(isId)) {
    throw invalid('Give the ids of the events to cancel, as "outbox delayed list" shows them.');
  }
  const stored = reason?.trim() ? shorten(`${CANCELLED}: ${reason.trim()}`) : CANCELLED;
  const all = [...new Set(ids.map(normalId))];
  const read = (some: readonly string[]): Promise<(EventStatus | undefined)[]> =>
    site.store.readStatuses(some.map(delayedRef));
  // All are read first: one may be the public form of another, and go with it.
  const before = await read(all);
  const stoppable = all.filter((_, index) => isCancellable(before[index]));

  for (let start = 0; !dryRun && start < stoppable.length; start += IDS_PER_COMMIT) {
    const cancels = new Map(stoppable.slice(start, start + IDS_PER_COMMIT).map((id) => [id, stored]));
    await commitChanges(site, { writes: [], drafts: [], expectations: new Map(), cancels }, {}, COMMIT_TIMEOUT_MS);
  }
  const after = dryRun ? before : await read(all);
  return { dryRun, events: all.map((id, index) => ({ id, outcome: outcomeOf(before[index], after[index]) })) };
}

function isId(id: unknown): boolean {
  return typeof id === 'string' && isAttributeText(id.trim()) && id.length <= MAX_ID_LENGTH;
}

function outcomeOf(before: EventStatus | undefined, after: EventStatus | undefined): Outcome {
  if (!after) return 'not-found';
  if (after.deliverAt === undefined) return 'not-delayed';
  if (after.state === 'published' || after.acceptedBy.length > 0) return 'published';
  return before?.state === 'skipped' ? 'already-cancelled' : 'cancelled';
}
