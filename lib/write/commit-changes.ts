import { orUnavailable } from '../events/errors.ts';
import { overrides } from '../runtime/overrides.ts';
import { abandonPayload, uploadPayload } from '../store/claims.ts';
import type { Connection } from '../store/store.ts';
import type { Changes } from './collect.ts';
import { countActions, type Guards, planCommit } from './plan.ts';
import { type CommitResult, sendUntilDecided } from './send.ts';

/** Uploads the data of large events, and commits. What was uploaded for a commit that fails is taken back. */
export async function commitChanges(
  connection: Connection,
  changes: Changes,
  guards: Guards,
  timeoutMs: number,
): Promise<CommitResult> {
  countActions(changes, guards, changes.cancels.size);
  const uploaded: string[] = [];
  let result: CommitResult | undefined;
  try {
    for (const { id: eventId, payload } of changes.drafts) {
      if (!payload) continue;
      const upload = uploadPayload(connection, { eventId, ...payload });
      await orUnavailable("upload a large event's data, so nothing was committed", upload);
      uploaded.push(eventId);
    }
    result = await sendUntilDecided(connection, () => planCommit(connection, changes, guards), timeoutMs);
    if (result === 'committed') for (const id of changes.cancels.keys()) overrides()?.onCancel?.(id);
    return result;
  } finally {
    // Whatever this fails to delete, the sweeper will.
    if (result !== 'committed') await Promise.allSettled(uploaded.map((id) => abandonPayload(connection, id)));
  }
}
