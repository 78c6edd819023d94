import type { VNode } from 'preact';
import type { LoggedEvent } from '../../../../operations/index.ts';
import { Diagram, type DiagramNode } from '../../parts/diagram.tsx';
import { EVENT_COLUMNS, eventHref, State } from '../../parts/event-cells.tsx';
import { Card, Page } from '../../parts/layout.tsx';
import { Empty, Notice } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { count, number, Text } from '../../parts/text.tsx';
import { href, type ViewProps } from '../../route.ts';
import { isComplete, useSearch } from '../../server/use-search.ts';
import { type Branch, causeTree } from './cause-tree.ts';
import { SearchProgress } from './search-progress.tsx';

const MAX_DRAWN = 200;
const NODE = { width: 264, height: 58 };
const GAP = { across: 16, down: 40 };

export function RequestView({ params: { id = '', scan, guessed } }: ViewProps): VNode {
  const search = useSearch({ correlationId: id, scan: scan !== undefined });
  const events = search.events.toSorted((a, b) => a.committedAt.localeCompare(b.committedAt));
  const { type, key, state, committed, note } = EVENT_COLUMNS;
  const isUnknown = events.length === 0 && isComplete(search);
  return (
    <Page title={guessed && events.length === 0 ? 'Search' : 'Request'} subject={id}>
      <SearchProgress search={search} />
      {search.method === 'index' && (
        <Notice>
          These are from the index, which lacks events that were written without it.
          <a href={href('request', { id, scan: 1 })}>Scan the table</a>
        </Notice>
      )}
      {isUnknown && (
        <Empty title={guessed ? 'No key, event or request has this name' : 'No event has this correlation id'}>
          Letter case counts, and events that have expired are not found.
        </Empty>
      )}
      {events.length > 0 && (
        <>
          <Chain events={events} />
          <Card title={count(events.length, 'event')}>
            <Table label="Events of the request" columns={[type, key, state, committed, note]} rows={events} />
          </Card>
        </>
      )}
    </Page>
  );
}

function Chain({ events }: { readonly events: readonly LoggedEvent[] }): VNode {
  const branches = causeTree(events.slice(0, MAX_DRAWN));
  const startedAt = Date.parse(events[0]?.committedAt ?? '');
  const nodes = branches.map((branch) => toNode(branch, startedAt));
  const edges = branches.flatMap(({ cause, event }) => (cause === undefined ? [] : { from: cause, to: event.id }));
  const limit = events.length > MAX_DRAWN && <span class="faint">The first {MAX_DRAWN} are drawn</span>;
  return (
    <Card title="Cause and effect" tools={limit}>
      <Diagram label="Each event, under the event that caused it" runs="down" nodes={nodes} edges={edges} />
    </Card>
  );
}

function toNode({ event, depth, across }: Branch, startedAt: number): DiagramNode {
  const { id, type, key, sequence, state, committedAt } = event;
  return {
    ...{ ...NODE, id, x: across * (NODE.width + GAP.across), y: depth * (NODE.height + GAP.down) },
    href: eventHref(event),
    tone: state === 'dead' ? 'bad' : 'plain',
    content: (
      <>
        <span class="ends">
          <strong>
            <Text>{type}</Text>
          </strong>
          <span class="faint">+{number(Date.parse(committedAt) - startedAt)} ms</span>
        </span>
        <span class="ends">
          <Text code>{key === undefined ? 'no key' : `${key} #${sequence}`}</Text>
          <State event={event} />
        </span>
      </>
    ),
  };
}
