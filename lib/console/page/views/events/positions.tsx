import type { VNode } from 'preact';
import type { Timeline } from '../../../../operations/index.ts';
import { Card } from '../../parts/layout.tsx';
import { Badge } from '../../parts/states.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { count, Text } from '../../parts/text.tsx';
import { href } from '../../route.ts';

type Position = Timeline['subscriptions'][number];

/** How far each subscription has come in a key's events, or with an event that has no key. */
export function Positions({ timeline, of }: { readonly timeline: Timeline; readonly of?: string }): VNode | null {
  if (timeline.subscriptions.length === 0) return null;
  const { lastSequence } = timeline;
  const columns: Column<Position>[] = [
    { head: 'Subscription', cell: ({ name }) => <Text>{name}</Text> },
    {
      head: 'Position',
      cell: ({ position = 0 }) => (
        <span class="key">
          <progress max={lastSequence} value={position} aria-hidden="true" />
          {position} of {lastSequence}
        </span>
      ),
    },
    { head: 'State', cell: (position) => <Standing position={position} of={of} /> },
    {
      head: 'Note',
      kind: 'wide',
      cell: ({ failure, skips, releases }) => (
        <>
          {failure && <Text>{failure.error}</Text>}
          {releases?.map(({ releasedAt, reason }) => (
            <Text key={releasedAt}>{`A wait was released: ${reason}`}</Text>
          ))}
          {skips.map(({ sequence, reason }) => (
            <Text key={sequence}>{`#${sequence} was skipped: ${reason}`}</Text>
          ))}
        </>
      ),
    },
  ];
  return (
    <Card title="Subscriptions">
      <Table label="Subscriptions" columns={columns} rows={timeline.subscriptions} />
    </Card>
  );
}

function Standing({ position, of }: { readonly position: Position; readonly of?: string }): VNode {
  const { name, failure, outstanding } = position;
  if (failure) {
    return (
      <a href={href('dead', { where: name, key: of })}>
        <Badge tone="bad">failed on #{failure.sequence}</Badge>
      </a>
    );
  }
  if (outstanding.length > 0) return <Badge tone="warn">{count(outstanding.length, 'event')} to go</Badge>;
  return <Badge tone="good">has all shown</Badge>;
}
