import type { LoggedEvent, Timeline } from '../../operations/index.ts';
import { table } from '../terminal.ts';
import { count, duration, moment, paragraphs } from './words.ts';

export function describeTimeline({ lastSequence, events, subscriptions, erasures = [] }: Timeline): string[] {
  const summary = `${events.length} of ${count(lastSequence, 'event')}. --from and --limit show any others that have not expired.`;
  // An inbox keeps only the events that wait.
  const isInbox = subscriptions.some(({ releases }) => releases);
  return paragraphs(
    table(
      ['SEQ', 'TYPE', 'STATE', 'ATTEMPTS', 'COMMITTED', 'ID', 'NOTE'],
      events.map((one) => [
        one.sequence,
        one.type,
        one.state,
        one.attempts,
        moment(one.committedAt),
        one.id,
        noteOn(one),
      ]),
    ),
    events.length < lastSequence && !isInbox ? [summary] : [],
    events.flatMap((event) => (event.cloudEvent ? `${event.sequence ?? event.id}: ${dataOf(event)}` : [])),
    erasures.map(describeErasure),
    table(
      ['SUBSCRIPTION', 'POSITION', 'OUTSTANDING', 'NOTE'],
      subscriptions.flatMap(({ name, position, outstanding, failure, skips, releases = [] }) => {
        const [first, ...others] = [
          ...(failure
            ? [`${failure.sequence} failed after ${count(failure.attempts, 'attempt')}: ${failure.error}`]
            : []),
          ...skips.map(({ sequence, skippedAt, reason }) => `${sequence} skipped at ${moment(skippedAt)}: ${reason}`),
          ...releases.map(
            ({ sequence, releasedAt, reason }) => `${sequence} released at ${moment(releasedAt)}: ${reason}`,
          ),
        ];
        return [[name, position ?? '-', outstanding.length, first], ...others.map((other) => ['', '', '', other])];
      }),
    ),
  );
}

function describeErasure(erasure: NonNullable<Timeline['erasures']>[number]): string {
  const { through, startedAt, finishedAt, caller, requestedBy, reason } = erasure;
  const who = requestedBy === undefined ? caller : `${caller} for ${requestedBy}`;
  return `${finishedAt ? 'Erased' : 'Began to erase'} up to ${through} at ${moment(startedAt)}, by ${who}: ${reason}`;
}

export function noteOn({ erasedAt, state, error, skipReason, acceptedBy, dueAt = '', attempts }: LoggedEvent): string {
  const waitMs = Date.parse(dueAt) - Date.now();
  const isUnsettled = state === 'pending' || state === 'dead';
  return [
    erasedAt && 'erased',
    skipReason && `skipped: ${skipReason}`,
    error && (isUnsettled ? error : `earlier: ${error}`),
    isUnsettled && acceptedBy.length > 0 && `accepted by ${acceptedBy.join(', ')}`,
    state === 'pending' && attempts > 0 && waitMs > 0 && `next try in ${duration(waitMs)}`,
  ]
    .filter(Boolean)
    .join('; ');
}

export function dataOf({ cloudEvent, erasedAt }: LoggedEvent): string | undefined {
  if (cloudEvent && erasedAt) return '(erased)';
  return cloudEvent && (cloudEvent.dataref ?? cloudEvent.data_base64 ?? JSON.stringify(cloudEvent.data ?? null));
}
