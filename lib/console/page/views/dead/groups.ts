import type { DeadEvent } from '../../../../operations/index.ts';
import { hasText } from '../../parts/filters.tsx';
import type { Params } from '../../route.ts';

/** No subscription can have this name. */
const RELAY = '(relay)';
const SIGNATURE_LENGTH = 300;
/** Ids and numbers, in which two failures of one kind differ. */
const PARTICULARS = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b|\b\d{4,}\b|(?<![\w.])\d{1,2}\b|(?<=[/#=-])\d+\b/gi;

export interface Group {
  readonly signature: string;
  /** That of the group's first event. The others may differ from it in ids and numbers. */
  readonly error: string;
  readonly events: readonly DeadEvent[];
}

export function placeOf({ subscription }: DeadEvent): string {
  return subscription ?? RELAY;
}

export function errorOf({ resolved, error }: DeadEvent): string {
  if (resolved) return 'Since applied or skipped. A redrive clears the message.';
  return error ?? "No error was recorded. See the function's log.";
}

export function filterDead(events: readonly DeadEvent[], { where, type, key, text }: Params): DeadEvent[] {
  return events.filter(
    (event) =>
      (where === undefined || placeOf(event) === where) &&
      (type === undefined || event.type === type) &&
      (key === undefined || event.key === key) &&
      hasText(text, event.id, event.key, errorOf(event)),
  );
}

/** The largest group comes first. A lone number of three digits is kept, since it is often an HTTP status. */
export function groupByError(events: readonly DeadEvent[]): Group[] {
  const groups = new Map<string, Group & { events: DeadEvent[] }>();
  for (const event of events) {
    const error = errorOf(event);
    const signature = error.slice(0, SIGNATURE_LENGTH).replace(PARTICULARS, '#');
    const group = groups.get(signature) ?? { signature, error, events: [] };
    group.events.push(event);
    groups.set(signature, group);
  }
  return [...groups.values()].sort((a, b) => b.events.length - a.events.length);
}
