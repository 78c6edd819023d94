import { describeError, OutboxError } from '../events/errors.ts';
import { backoffMs, sleep } from '../runtime/clock.ts';
import { type Commit, type CommitOutcome, describeWrite } from '../store/commit.ts';
import { wireFormOf } from '../store/log.ts';
import type { Connection } from '../store/store.ts';

/** DynamoDB remembers a token for 10 minutes. The rest is left for a request that is slow to land. */
const TOKEN_TRUSTED_MS = 5 * 60_000;

export type CommitResult = 'committed' | 'repeated' | 'position-moved';

type Answer = CommitOutcome | { readonly status: 'refused'; readonly error: unknown };

/** A copy of the request had no answer. It may have been applied, or may yet be. */
interface Doubt {
  readonly cause: unknown;
  readonly tokenTrustedUntil: number;
}

/**
 * Sends a commit until it is applied, refused or out of time. While a copy is in doubt, only the same request goes
 * again, under the same token, and the caller is never told that nothing was committed.
 */
export async function sendUntilDecided(
  connection: Connection,
  plan: () => Promise<Commit | undefined>,
  timeoutMs: number,
): Promise<CommitResult> {
  const { store, clock } = connection;
  const giveUpAt = clock.now() + timeoutMs;
  let commit: Commit | undefined;
  let doubt: Doubt | undefined;

  for (let tries = 1; ; tries++) {
    commit ??= await plan();
    if (!commit) return 'committed';
    const tokenTrustedUntil = doubt?.tokenTrustedUntil ?? clock.now() + TOKEN_TRUSTED_MS;
    if (clock.now() >= tokenTrustedUntil) throw unknownOutcome(doubt?.cause);
    const answer = await store.commit(commit).catch((error): Answer => ({ status: 'refused', error }));

    switch (answer.status) {
      case 'committed':
      case 'repeated':
      case 'position-moved':
        return answer.status;
      case 'unknown':
        doubt = { cause: answer.cause, tokenTrustedUntil };
        break;
      case 'busy':
        // AWS does not say that a token whose transaction was cancelled is judged anew.
        if (!doubt) commit = { ...commit, token: clock.uuid() };
        break;
      default:
        if (doubt && (await wasApplied(connection, commit, answer, doubt))) return 'committed';
        if (answer.status === 'refused') throw answer.error;
        if (answer.status === 'condition-failed') throw conditionFailed(answer);
        commit = doubt = undefined;
    }
    if (clock.now() >= giveUpAt) throw doubt ? unknownOutcome(doubt.cause) : timedOut(answer, timeoutMs, tries);
    await sleep(clock, backoffMs(clock, tries, 10, 320));
  }
}

/** After a refusal: true if the copy in doubt was applied, and false if it never can be. Throws if neither is known. */
async function wasApplied(connection: Connection, commit: Commit, refusal: Answer, doubt: Doubt): Promise<boolean> {
  const known = await holdsItsPlace(connection, commit).catch(() => undefined);
  if (known !== undefined) return known;
  // A head never moves back, but the caller's condition may come true again.
  if (refusal.status === 'head-moved' && connection.clock.now() < doubt.tokenTrustedUntil) return false;
  throw unknownOutcome(doubt.cause);
}

/** Whether the place of the commit's first event holds that event or another. Undefined while it is empty. */
async function holdsItsPlace({ store }: Connection, { events: [first] }: Commit): Promise<boolean | undefined> {
  const [stored] = first ? await store.readEvents([first]) : [];
  return first && stored && wireFormOf(stored).id === JSON.parse(first.body).id;
}

function conditionFailed({ write }: Answer & { status: 'condition-failed' }): OutboxError {
  const message = `The condition of ${describeWrite(write)} failed. Nothing was committed.`;
  return new OutboxError('CONDITION_FAILED', message, { write });
}

function timedOut(last: Answer, timeoutMs: number, tries: number): OutboxError {
  return new OutboxError(
    'COMMIT_TIMEOUT',
    `Other writers or throttling kept the commit out for ${timeoutMs} ms (${tries} tries). Nothing was committed. Try again, spread the load over more keys, or raise commitTimeoutMs.`,
    'cause' in last ? { cause: last.cause } : {},
  );
}

function unknownOutcome(cause: unknown): OutboxError {
  return new OutboxError(
    'COMMIT_UNKNOWN',
    `DynamoDB did not confirm the commit, which is either whole or absent. ${describeError(cause)} With an idempotency key it is safe to try again.`,
    { cause },
  );
}
