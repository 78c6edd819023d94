import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { OutboxError } from '../../events/errors.ts';
import { assertKey } from '../../events/key.ts';
import { assertOptions } from '../../events/options.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { saveErasure } from '../../store/dynamo/erasures.ts';
import { keyLog } from '../../store/records.ts';
import { explain } from '../target/explain-error.ts';
import { invalid } from '../target/find-outbox.ts';
import type { Site } from '../target/open-outbox.ts';
import { assertNothingOwed } from './owed.ts';
import { eraseQueued } from './queued-data.ts';
import { type Erasing, eraseStored } from './stored-data.ts';
import { unreachedBy } from './unreached.ts';

const MAX_TEXT_LENGTH = 1000;

export interface EraseRequest {
  readonly key: string;
  /** Stored for good, so give a ticket's number and no personal data. */
  readonly reason: string;
  /** Stored beside the AWS identity that makes the call, for when that is a shared role. */
  readonly requestedBy?: string;
  /** Check and count, and change nothing. */
  readonly dryRun?: boolean;
  /** Hears how many events have been erased so far. */
  readonly onProgress?: (events: number) => void;
}

/** After a dry run, the counts say what would be erased. */
export interface EraseReport {
  readonly dryRun: boolean;
  /** The key's last sequence when the erasure began. 0 for a key that has never had an event. */
  readonly through: number;
  /** Events that became tombstones. Those of an earlier erasure are not counted. */
  readonly events: number;
  /** Large events' objects in the bucket. */
  readonly payloads: number;
  /** Consumers' stored errors, which may quote data. */
  readonly errors: number;
  readonly snapshots: number;
  /** Messages in dead-letter queues. */
  readonly messages: number;
  /** One sentence for each place that the erasure does not reach. */
  readonly unreached: readonly string[];
}

export async function erase(site: Site, request: EraseRequest): Promise<EraseReport> {
  assertOptions('erase', request, ['key', 'reason', 'requestedBy', 'dryRun', 'onProgress']);
  const { key, dryRun = false, onProgress } = request ?? {};
  assertKey(key, 'erase');
  const reason = checked('--reason', request.reason);
  const requestedBy = request.requestedBy === undefined ? undefined : checked('--requested-by', request.requestedBy);
  const log = keyLog(key);
  const through = (await site.store.readHeads([log]))[0]?.sequence ?? 0;
  if (through === 0)
    return { dryRun, through, events: 0, payloads: 0, errors: 0, snapshots: 0, messages: 0, unreached: [] };

  const work = { key, log, through, dryRun, onProgress, startedAt: site.clock.now() };
  await assertNothingOwed(site, work);
  if (dryRun) return eraseAll(site, work);

  // The record comes first, so that no tombstone is ever without one.
  const record = { through, reason, requestedBy, caller: await callerOf(site), startedAt: work.startedAt };
  await saveErasure(site.table, log, record);
  try {
    const report = await eraseAll(site, work);
    await saveErasure(site.table, log, { ...record, finishedAt: site.clock.now() });
    return report;
  } catch (cause) {
    throw new OutboxError('UNAVAILABLE', `The erasure is not complete: run it again. ${explain(cause).message}`, {
      cause,
    });
  }
}

async function eraseAll(site: Site, work: Erasing): Promise<EraseReport> {
  const stored = await eraseStored(site, work);
  const { deleted: messages, left } = await eraseQueued(site, work);
  return { dryRun: work.dryRun, through: work.through, ...stored, messages, unreached: await unreachedBy(site, left) };
}

function checked(flag: string, value: unknown): string {
  const text = typeof value === 'string' ? value.trim().toWellFormed() : '';
  if (text !== '' && text.length <= MAX_TEXT_LENGTH) return text;
  throw invalid(`An erasure is recorded with its ${flag}. Give one of 1 to ${MAX_TEXT_LENGTH} characters.`);
}

/** This call needs no permission. */
async function callerOf({ aws }: Site): Promise<string> {
  const { Arn = '' } = await new STSClient(aws).send(new GetCallerIdentityCommand({}), callOptions());
  return Arn;
}
