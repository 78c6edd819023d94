import { OutboxError } from '../../events/errors.ts';
import type { Missed } from '../../store/subscriptions/records.ts';
import { toIso } from '../inspect/logged-event.ts';
import { compare } from '../log-walk/compare.ts';
import type { Shortfall } from '../log-walk/shortfall.ts';
import { viewOf } from '../log-walk/subscriber-view.ts';
import { inTurns } from '../paging/in-turns.ts';
import { explain } from '../target/explain-error.ts';
import type { Feeder } from '../target/feeder.ts';
import { type AuditFinding, findingOfMissed, findingsOf } from './findings.ts';
import { giveUp, repair } from './remedies.ts';
import { type AuditRequest, stateFor } from './request.ts';

const MAX_FINDINGS_KEPT = 1000;
const MAX_RECORDS_READ = 10_000;
const SAVE_EVERY_MS = 2000;

export interface AuditReport {
  readonly dryRun: boolean;
  /** Events that were published after this were left out. */
  readonly until: string;
  /** How many keys were compared. An event with no key counts as one. */
  readonly keys: number;
  /** How many events were published and never applied. 0 means that the audit is clean. */
  readonly events: number;
  /** How many of them were put in a queue, and how many given up. After a dry run, how many would be. */
  readonly queued: number;
  readonly accepted: number;
  /** The first thousand of this call. `onFinding` hears of them all. */
  readonly findings: readonly AuditFinding[];
  readonly truncated: boolean;
}

/** Compares the log with each subscription's positions. */
export async function audit(site: Feeder, request: AuditRequest = {}): Promise<AuditReport> {
  const { admin, clock } = site;
  const state = await stateFor(site, request);
  const { dryRun = false, onFinding, onProgress, signal } = request;
  const { since, until, accept, totals } = state;
  const subscriptions = site.subscriptions.filter(({ name }) => name === (state.subscription ?? name));
  const views = await inTurns(subscriptions, (subscription) => viewOf(site, subscription));
  const findings: AuditFinding[] = [];
  let truncated = state.checkpoint !== undefined && totals.events > 0;

  const note = (finding: AuditFinding): void => {
    totals.events += finding.count;
    if (finding.problem === 'unapplied') totals.queued += state.repair ? finding.count : 0;
    else totals.accepted += accept ? finding.count : 0;
    if (findings.length < MAX_FINDINGS_KEPT) findings.push(finding);
    else truncated = true;
    onFinding?.(finding);
  };

  // What a consumer or an earlier repair recorded is told once, at the end, unless the walk finds it again.
  const recorded = new Map<string, readonly [string, Missed]>();
  for (const { name } of subscriptions) {
    for (const missed of await admin.readMissed(name, MAX_RECORDS_READ))
      recorded.set(identify(findingOfMissed(name, missed)), [name, missed]);
  }
  const foundAgain = new Set<string>();
  const act = async (shortfall: Shortfall): Promise<void> => {
    if (accept) await giveUp(site, shortfall, accept);
    if (state.repair) await repair(site, accept ? { ...shortfall, passed: [], expired: [] } : shortfall);
  };

  let saved = JSON.stringify(state);
  let savedAt = clock.now();
  try {
    for await (const round of compare(site, views, { reach: 'published', since, until }, state.checkpoint)) {
      signal?.throwIfAborted();
      if (!dryRun) await inTurns(round.shortfalls, act);
      for (const finding of round.shortfalls.flatMap(findingsOf)) {
        if (recorded.has(identify(finding))) foundAgain.add(identify(finding));
        note(finding);
      }
      totals.keys += round.logs;
      saved = JSON.stringify({ ...state, checkpoint: round.checkpoint });
      onProgress?.({ keys: totals.keys, events: totals.events });
      if (dryRun || clock.now() - savedAt < SAVE_EVERY_MS) continue;
      await admin.saveAudit(saved);
      savedAt = clock.now();
    }
    for (const [id, [name, missed]] of recorded) {
      if (!foundAgain.has(id)) note(findingOfMissed(name, missed));
      if (accept && !dryRun) await admin.acceptMissed(name, missed, { reason: accept, now: clock.now() });
    }
  } catch (error) {
    if (dryRun) throw error;
    // If this fails too, the audit goes on from its last checkpoint.
    await admin.saveAudit(saved).catch(() => {});
    const cause = signal?.aborted ? 'Interrupted' : explain(error).message.replace(/\.$/, '');
    throw new OutboxError('UNAVAILABLE', `${cause}. Run "outbox audit --resume" to go on.`, { cause: error });
  }
  if (!dryRun) await admin.saveAudit(undefined);
  return { dryRun, until: toIso(until), ...totals, findings, truncated };
}

function identify({ subscription, key, problem, from }: AuditFinding): string {
  return `${subscription} ${problem} ${from} ${key}`;
}
