import type { VNode } from 'preact';
import { Card } from './layout.tsx';
import { Empty } from './states.tsx';
import { Table } from './table.tsx';

/** The rows that a filter has left, or word that it left none. */
export function FilteredTable<Row>(props: Parameters<typeof Table<Row>>[0]): VNode {
  return props.rows.length > 0 ? (
    <Card>
      <Table {...props} />
    </Card>
  ) : (
    <Empty title="Nothing matches this filter" />
  );
}
