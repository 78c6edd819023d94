import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { LoggedEvent } from '../../../../operations/index.ts';
import { EVENT_COLUMNS, RequestLink } from '../../parts/event-cells.tsx';
import { hasText, TextFilter } from '../../parts/filters.tsx';
import { Card, Page } from '../../parts/layout.tsx';
import { Badge, Empty, Failure, Notice } from '../../parts/states.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { count, number } from '../../parts/text.tsx';
import type { ViewProps } from '../../route.ts';
import { MAX_KEPT, useTail } from '../../server/use-tail.ts';

const COLUMNS: Column<LoggedEvent>[] = [
  ...[EVENT_COLUMNS.committed, EVENT_COLUMNS.type, EVENT_COLUMNS.key],
  { head: 'Request', kind: 'wide', cell: ({ correlationId }) => correlationId && <RequestLink id={correlationId} /> },
];

export function TailView({ params }: ViewProps): VNode {
  const [paused, setPaused] = useState(false);
  const { events, missed, live, error } = useTail(paused);
  const shown = events.filter(({ type, key }) => hasText(params.text, type, key));
  const about = `The last ${number(MAX_KEPT)} events committed while this page follows the stream. It takes none from a consumer.`;
  const tools = (
    <>
      <Badge tone={live && !paused ? 'good' : 'plain'}>{paused ? 'paused' : live ? 'live' : 'connecting'}</Badge>
      <button type="button" onClick={() => setPaused(!paused)}>
        {paused ? 'Resume' : 'Pause'}
      </button>
    </>
  );
  return (
    <Page title="Live tail" about={about} tools={tools}>
      {error !== undefined && <Failure error={error} />}
      {missed > 0 && <Notice tone="warn">{count(missed, 'event')} came too fast to be shown.</Notice>}
      <div class="toolbar">
        <TextFilter view="tail" params={params} name="text" label="Filter by type or key" />
      </div>
      {shown.length > 0 ? (
        <Card>
          <Table label="New events" columns={COLUMNS} rows={shown} />
        </Card>
      ) : (
        <Empty title={events.length > 0 ? 'Nothing matches this filter yet' : 'No events yet'}>
          They appear here as they are committed.
        </Empty>
      )}
    </Page>
  );
}
