import type { VNode } from 'preact';
import type { Status } from '../../../../operations/index.ts';
import { EVENT_COLUMNS } from '../../parts/event-cells.tsx';
import { Card, Page, Refresh } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { useCall } from '../../server/use-call.ts';
import { Flow } from './flow.tsx';
import { Health } from './health.tsx';

const REFRESH_MS = 10_000;

export function Overview(): VNode {
  const status = useCall('status', {}, REFRESH_MS);
  const topology = useCall('topology');
  return (
    <Page title="Overview" tools={<Refresh of={status} />}>
      <Loaded from={status}>
        {(value) => (
          <>
            <Health status={value} hasOutbox={topology.value?.routes.length !== 0} />
            <Card title="Flow">
              <Loaded from={topology}>{(declared) => <Flow topology={declared} status={value} />}</Loaded>
            </Card>
            {value.oldestPending.length > 0 && <OldestPending status={value} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}

function OldestPending({ status }: { readonly status: Status }): VNode {
  const { type, key, committed, note } = EVENT_COLUMNS;
  return (
    <Card title="Pending the longest">
      <Table
        label="Pending the longest"
        rows={status.oldestPending}
        columns={[type, key, committed, { head: 'Attempts', kind: 'number', cell: (event) => event.attempts }, note]}
      />
    </Card>
  );
}
