import { InvokeCommand } from '@aws-sdk/client-lambda';
import { OutboxError, shorten } from '../../events/errors.ts';
import type { SweepReport, SweepRequest } from '../../relay/handlers.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { EventRef } from '../../store/records.ts';
import type { Site } from '../target/open-outbox.ts';

/** A little over the sweeper's own timeout. */
const INVOKE_TIMEOUT_MS = 75_000;
/** The sweeper works on all of these at once. It finds any others in the index. */
const MAX_WAKES = 500;

/** Runs the deployed sweeper and waits for it. It has the routes and the permissions, so the operator needs neither. */
export async function runSweeper(
  { lambda, outbox }: Site,
  released: readonly EventRef[],
  more: Omit<SweepRequest, 'wake'> = {},
): Promise<SweepReport> {
  const request: SweepRequest = {
    ...more,
    wake: released.slice(-MAX_WAKES).map(({ log, sequence }) => ({ log, sequence })),
  };
  const command = new InvokeCommand({ FunctionName: outbox.sweeperFunctionName, Payload: JSON.stringify(request) });
  const { Payload, FunctionError } = await lambda.send(command, callOptions(INVOKE_TIMEOUT_MS));
  const answer = JSON.parse(Payload?.transformToString() || 'null') ?? {};
  if (FunctionError) {
    const reason = shorten(String(answer.errorMessage ?? FunctionError));
    const remedy = 'Its events stay pending. Run "outbox doctor", then "outbox flush".';
    throw new OutboxError('UNAVAILABLE', `The sweeper failed (${reason}). ${remedy}`);
  }
  // A sweeper of the user's own may wrap ours, and return nothing.
  const { published = 0, failed = 0, dead = 0, finished = true } = answer as Partial<SweepReport>;
  return { published, failed, dead, finished };
}
