import { within } from '../../runtime/clock.ts';
import { reviewClaim } from '../../store/claims.ts';
import type { EventRef } from '../../store/records.ts';
import type { Run } from '../invocation/shared-calls.ts';
import { dueEntries, inRandomTurn } from './due-entries.ts';
import { createKeyPool } from './key-pool.ts';
import { isBacklogLarge, sweepInParts } from './parts.ts';

const CLAIMS_AT_ONCE = 25;

/**
 * Publishes what is due, with the relay's own lanes, until the index is read or time is up. It keeps no cursor
 * between runs: whatever it has dealt with has left the due part of the index. Only an operator's call has `wake`.
 */
export async function sweep(run: Run, shards: number, wake?: readonly EventRef[]): Promise<void> {
  const { clock } = run;
  const until = clock.now();
  const work = Promise.all([publishDue(run, shards, until, wake), reviewClaims(run, shards, until)]);
  await within<unknown>(clock, run.returnBy - clock.now(), work, () => undefined);
}

async function publishDue(run: Run, shards: number, until: number, wake?: readonly EventRef[]): Promise<void> {
  const pool = createKeyPool(run);
  await pool.wake(wake ?? []);
  if (run.handOvers && (await isBacklogLarge(run, pool, shards))) {
    // An operator is told what was published, so that sweep gives nothing away. It still keeps off the workers' parts.
    await sweepInParts(run, pool, shards, { spread: wake === undefined });
  } else {
    const range = { shards: inRandomTurn(run, shards), until, pageSize: Math.ceil(pool.capacity / 2) };
    for await (const entries of dueEntries(run, ['pending', 'delayed'], range)) await pool.add(entries);
  }
  await pool.finished();
}

async function reviewClaims(run: Run, shards: number, until: number): Promise<void> {
  const range = { shards: inRandomTurn(run, shards), until, pageSize: CLAIMS_AT_ONCE };
  for await (const entries of dueEntries(run, ['payload'], range)) {
    await Promise.all(entries.map(({ log: eventId }) => reviewClaim(run.connection, eventId).catch(run.onError)));
  }
}
