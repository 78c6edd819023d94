import type { VNode } from 'preact';
import type { LoggedEvent } from '../../../operations/index.ts';
import { href } from '../route.ts';
import { Badge, type Tone } from './states.tsx';
import type { Column } from './table.tsx';
import { Text } from './text.tsx';
import { Time } from './time.tsx';

type Placed = Pick<LoggedEvent, 'id' | 'type' | 'key' | 'sequence'>;

export const STATE_TONES = { published: 'good', pending: 'warn', dead: 'bad', skipped: 'plain' } satisfies Record<
  LoggedEvent['state'],
  Tone
>;

/** With the key and the sequence in it, the event's page needs no search. */
export function eventHref({ id, key, sequence }: Placed): string {
  return href('event', { id, key, sequence });
}

export function EventLink({ event }: { readonly event: Placed }): VNode {
  return (
    <a href={eventHref(event)}>
      <Text>{event.type ?? '(unreadable)'}</Text>
    </a>
  );
}

export function KeyLink({ event: { key, sequence } }: { readonly event: Pick<Placed, 'key' | 'sequence'> }): VNode {
  if (key === undefined) return <span class="faint">no key</span>;
  return (
    <span class="key">
      <a href={href('key', { key })}>
        <Text code>{key}</Text>
      </a>
      {sequence !== undefined && <span class="faint">#{sequence}</span>}
    </span>
  );
}

export function RequestLink({ id }: { readonly id: string }): VNode {
  return (
    <a href={href('request', { id })}>
      <Text code>{id}</Text>
    </a>
  );
}

export function State({ event: { state, erasedAt } }: { readonly event: LoggedEvent }): VNode {
  return (
    <span class="badges">
      <Badge tone={STATE_TONES[state]}>{state}</Badge>
      {erasedAt && <Badge>erased</Badge>}
    </span>
  );
}

function noteOn({ state, error, skipReason }: LoggedEvent): string | undefined {
  return state === 'published' ? undefined : (skipReason ?? error);
}

/** The columns that lists of events choose from. */
export const EVENT_COLUMNS = {
  type: { head: 'Event', cell: (event) => <EventLink event={event} /> },
  key: { head: 'Key', cell: (event) => <KeyLink event={event} /> },
  state: { head: 'State', cell: (event) => <State event={event} /> },
  committed: { head: 'Committed', cell: ({ committedAt }) => <Time iso={committedAt} exact /> },
  note: { head: 'Note', kind: 'wide', cell: (event) => <Text>{noteOn(event)}</Text> },
} satisfies Record<string, Column<LoggedEvent>>;
