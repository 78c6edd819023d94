import { assertOptions } from '../../events/options.ts';
import { timeOf } from '../dead/selection.ts';
import { toIso } from '../inspect/logged-event.ts';
import type { Feeder } from '../target/feeder.ts';
import { invalid, subscriptionOf } from '../target/find-outbox.ts';
import type { AuditFinding } from './findings.ts';

/** An event this young may be in its queue, or backing off after a failure. */
const IN_FLIGHT_MS = 5 * 60_000;
const MAX_REASON_LENGTH = 1000;

export interface AuditRequest {
  /** @default every subscription */
  readonly subscription?: string;
  /** Only events that were published from this time on. */
  readonly since?: Date;
  /** @default five minutes ago, since later events may still be in flight */
  readonly until?: Date;
  /** Puts the unapplied events in their subscription's queue. */
  readonly repair?: boolean;
  /** Gives up the events that cannot be repaired, and stores this as the reason. */
  readonly accept?: string;
  /** Goes on with the audit that stopped half-way, with the subscription and the times that it had. */
  readonly resume?: boolean;
  /** Report what would be done, and change nothing. */
  readonly dryRun?: boolean;
  /** Hears of every finding, however many there are. */
  readonly onFinding?: (finding: AuditFinding) => void;
  readonly onProgress?: (progress: { keys: number; events: number }) => void;
  /** Stops the audit at its next checkpoint, from which it can be resumed. */
  readonly signal?: AbortSignal;
}

/** An audit as far as it has come. It is stored as JSON. */
export interface AuditState {
  readonly subscription?: string;
  readonly since?: number;
  readonly until: number;
  readonly repair: boolean;
  readonly accept?: string;
  readonly checkpoint?: string;
  readonly totals: { keys: number; events: number; queued: number; accepted: number };
}

const OPTIONS = 'subscription since until repair accept resume dryRun onFinding onProgress signal'.split(' ');

export async function stateFor(site: Feeder, request: AuditRequest): Promise<AuditState> {
  assertOptions('audit', request, OPTIONS);
  const { repair = false, resume } = request;
  const subscription = request.subscription === undefined ? undefined : subscriptionOf(site, request.subscription).name;
  const [since, until] = [timeOf('since', request.since), timeOf('until', request.until)];
  const accept = request.accept === undefined ? undefined : String(request.accept).trim();
  if (accept === '' || (accept?.length ?? 0) > MAX_REASON_LENGTH) {
    throw invalid(`--accept needs a reason of 1 to ${MAX_REASON_LENGTH} characters.`);
  }
  if (resume) {
    if ((subscription ?? since ?? until) !== undefined) {
      throw invalid('A resumed audit keeps its own --subscription, --since and --until. Leave them out.');
    }
    const stored = await site.admin.readAudit();
    if (!stored) throw invalid('There is no audit to resume.');
    const state = JSON.parse(stored) as AuditState;
    if ((!repair || state.repair) && (accept === undefined || state.accept)) return state;
    throw invalid('The audit that stopped changed nothing of what it had found. Run a new one, without --resume.');
  }
  const end = until ?? site.clock.now() - IN_FLIGHT_MS;
  if (since !== undefined && since > end) {
    const remedy =
      until === undefined ? 'Later events may be in flight: add --until now to take them in.' : 'Swap them.';
    throw invalid(`--since is after the audit's end, ${toIso(end)}. ${remedy}`);
  }
  return { subscription, since, until: end, repair, accept, totals: { keys: 0, events: 0, queued: 0, accepted: 0 } };
}
