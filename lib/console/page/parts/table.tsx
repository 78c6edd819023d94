import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { number } from './text.tsx';

export interface Column<Row> {
  readonly head: string;
  /** `wide` takes the room that the others leave. */
  readonly kind?: 'number' | 'wide' | 'tools';
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly pageSize?: number;
}

/** Only one page of a list is ever in the document, so its length does not slow the browser. */
export function usePages<Item>(items: readonly Item[], size: number, label: string): [Item[], VNode | false] {
  const [wanted, setPage] = useState(0);
  const last = Math.max(0, Math.ceil(items.length / size) - 1);
  const page = Math.min(wanted, last);
  const shown = items.slice(page * size, (page + 1) * size);
  const step = (name: string, to: number): VNode => (
    <button type="button" aria-disabled={to < 0 || to > last} onClick={() => setPage(Math.max(0, Math.min(to, last)))}>
      {name}
    </button>
  );
  const pager = last > 0 && (
    <nav class="pager" aria-label={`Pages of ${label}`}>
      <span>
        {number(page * size + 1)}–{number(page * size + shown.length)} of {number(items.length)}
      </span>
      {step('Previous', page - 1)}
      {step('Next', page + 1)}
    </nav>
  );
  return [shown, pager];
}

export function Table<Row>({ label, columns, rows, pageSize = 50 }: TableProps<Row>): VNode {
  const [shown, pager] = usePages(rows, pageSize, label);
  return (
    <>
      <div class="scroller">
        <table aria-label={label}>
          <thead>
            <tr>
              {columns.map(({ head, kind }) => (
                <th key={head} scope="col" class={kind}>
                  <span class={kind === 'tools' ? 'unseen' : undefined}>{head}</span>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.map((row, index) => (
              <tr key={index}>
                {columns.map(({ head, kind, cell }) => (
                  <td key={head} class={kind}>
                    {cell(row)}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </>
  );
}
