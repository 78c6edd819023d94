import type { VNode } from 'preact';
import type { LoggedEvent, Timeline } from '../../../../operations/index.ts';
import { EVENT_COLUMNS } from '../../parts/event-cells.tsx';
import { Card, Page, Refresh } from '../../parts/layout.tsx';
import { Badge, Empty, Loaded, Notice } from '../../parts/states.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { count, Text } from '../../parts/text.tsx';
import { moment } from '../../parts/time.tsx';
import { href, type ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { Positions } from './positions.tsx';

const PAGE_SIZE = 50;

export function KeyView({ params: { key = '', from } }: ViewProps): VNode {
  const timeline = useCall('timeline', { key, from: from === undefined ? from : Number(from), limit: PAGE_SIZE });
  return (
    <Page title="Key" subject={key} tools={<Refresh of={timeline} />}>
      <Loaded from={timeline}>
        {(value) =>
          value.lastSequence === 0 ? (
            <Empty title="No event has ever had this key">Letter case counts.</Empty>
          ) : (
            <>
              {value.erasures?.map(({ through, startedAt, finishedAt, caller, requestedBy, reason }) => (
                <Notice key={startedAt} tone={finishedAt ? 'plain' : 'warn'}>
                  <span>
                    An erasure up to #{through} {finishedAt ? 'ran' : 'began, and did not end,'} at {moment(startedAt)},
                    by <Text>{requestedBy ? `${caller} for ${requestedBy}` : caller}</Text>: <Text>{reason}</Text>
                  </span>
                </Notice>
              ))}
              <Positions timeline={value} of={key} />
              <Events timeline={value} of={key} />
            </>
          )
        }
      </Loaded>
    </Page>
  );
}

function Events({ timeline, of: key }: { readonly timeline: Timeline; readonly of: string }): VNode {
  const { events, lastSequence, subscriptions } = timeline;
  const [first, last] = [events[0]?.sequence ?? 1, events.at(-1)?.sequence ?? lastSequence];
  const { type, state, committed, note } = EVENT_COLUMNS;
  const columns: Column<LoggedEvent>[] = [
    { head: '#', kind: 'number', cell: ({ sequence }) => sequence },
    ...[type, state, committed],
    {
      head: 'Outstanding for',
      cell: ({ sequence = 0 }) => (
        <span class="badges">
          {subscriptions
            .filter(({ outstanding }) => outstanding.includes(sequence))
            .map(({ name, failure }) => (
              <Badge key={name} tone={failure?.sequence === sequence ? 'bad' : 'warn'}>
                <Text>{name}</Text>
              </Badge>
            ))}
        </span>
      ),
    },
    note,
  ];
  const tools = (
    <>
      <span class="faint">{`${events.length} of ${count(lastSequence, 'event')}`}</span>
      {first > 1 && <a href={href('key', { key, from: Math.max(1, first - PAGE_SIZE) })}>Earlier</a>}
      {last < lastSequence && <a href={href('key', { key, from: last + 1 })}>Later</a>}
      {last + PAGE_SIZE < lastSequence && <a href={href('key', { key, from: lastSequence - PAGE_SIZE + 1 })}>Latest</a>}
    </>
  );
  return (
    <Card title="Timeline" tools={tools}>
      {events.length > 0 ? (
        <Table label="Timeline" columns={columns} rows={events} pageSize={PAGE_SIZE} />
      ) : (
        <Empty title="No events from here on">They have expired, or the key has not come this far.</Empty>
      )}
    </Card>
  );
}
