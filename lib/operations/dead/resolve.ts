import { invalid } from '../target/find-outbox.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { inOrder } from './list.ts';
import { settleAll } from './queue-reader.ts';
import type { Resolution, Resolving } from './resolution.ts';
import { resolveLetters } from './resolve-letters.ts';
import { resolveRelayEvents } from './resolve-relay-events.ts';
import { type DeadEvent, type DeadFilter, isEmptyFilter, select } from './selection.ts';

const MAX_REASON_LENGTH = 1000;

export interface RedriveRequest extends DeadFilter {
  /** Needed when there is no filter, so that everything is never chosen by mistake. */
  readonly all?: boolean;
  /** Report what would be done, and change nothing. */
  readonly dryRun?: boolean;
  /** Hears how many events have been dealt with so far. */
  readonly onProgress?: (events: number) => void;
}

export interface SkipRequest extends RedriveRequest {
  /** Stored with each event, for whoever asks later. */
  readonly reason: string;
  /** From a dry run. Nothing else is skipped, even if it has died since and matches. */
  readonly confirmed?: readonly DeadEvent[];
}

export function redrive(sites: readonly (Site | InboxSite)[], request: RedriveRequest): Promise<Resolution> {
  return resolve(sites, { ...request, reason: undefined, confirmed: undefined });
}

export async function skip(sites: readonly (Site | InboxSite)[], request: SkipRequest): Promise<Resolution> {
  return resolve(sites, { ...request, reason: checkReason('A skip', request?.reason) });
}

export function checkReason(action: string, given: unknown): string {
  const reason = typeof given === 'string' ? given.trim().toWellFormed() : '';
  if (reason === '') throw invalid(`${action} needs a reason, which is stored with the event. Give --reason.`);
  if (reason.length > MAX_REASON_LENGTH) {
    throw invalid(`The reason has ${reason.length} characters, and the limit is ${MAX_REASON_LENGTH}. Shorten it.`);
  }
  return reason;
}

async function resolve(sites: readonly (Site | InboxSite)[], request: Partial<SkipRequest>): Promise<Resolution> {
  const { all, dryRun = false, reason, onProgress } = request;
  if (!all && isEmptyFilter(request)) {
    throw invalid('Say which events: an id, a filter such as --key or --subscription, or --all.');
  }
  const selection = select(sites, request);
  const confirmed = request.confirmed && new Set(request.confirmed.map(identify));
  const events = new Map<string, DeadEvent>();
  const work: Resolving = {
    ...{ selection, dryRun, reason },
    allows: (event) => confirmed?.has(identify(event)) ?? true,
    record(event) {
      // A letter says more about its own event than one that waits for it does.
      if (!events.get(identify(event))?.type) events.set(identify(event), event);
      onProgress?.(events.size);
    },
  };

  const relay = selection.relay && resolveRelayEvents(selection.relay, work);
  const letters = settleAll(
    selection.subscriptions.map(({ site, subscription }) => resolveLetters(site, subscription, work)),
  );
  await Promise.allSettled([relay, letters]);
  const released = (await letters).reduce((sum, count) => sum + count, 0);
  return { dryRun, events: inOrder([...events.values()]), released, sweep: await relay };
}

function identify({ subscription = '', id }: DeadEvent): string {
  return `${subscription} ${id}`;
}
