import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { DeadEvent, DeadPage } from '../../../../operations/index.ts';
import { type Action, ReadOnlyHint, useActions } from '../../parts/action.tsx';
import { ChoiceFilter, Shown, TextFilter } from '../../parts/filters.tsx';
import { Page, Refresh } from '../../parts/layout.tsx';
import { Empty, Loaded, Notice } from '../../parts/states.tsx';
import { usePages } from '../../parts/table.tsx';
import { count, number } from '../../parts/text.tsx';
import { href, type ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { DeadDetails } from './details.tsx';
import { ErrorGroup, ResolveButtons } from './error-group.tsx';
import { filterDead, groupByError, placeOf } from './groups.ts';

const GROUPS_PER_PAGE = 10;

/** It does not refresh by itself, because reading a dead-letter queue hides its messages from other operators. */
export function DeadView({ params }: ViewProps): VNode {
  const list = useCall('listDead');
  const [ask, question] = useActions(list.reload);
  const about = "What the relay gave up on, and each subscription's dead letters, grouped by error.";
  return (
    <Page title="Dead events" about={about} tools={<Refresh of={list} />}>
      {question}
      <Loaded from={list} label="Reading the table and the dead-letter queues…">
        {(page) => (
          <div class="stack" inert={list.busy}>
            <Limits page={page} />
            {page.events.length > 0 ? (
              <DeadList all={page.events} params={params} ask={ask} />
            ) : (
              page.unread === 0 && <Empty title="Nothing is dead">No event needs a redrive or a skip.</Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

function Limits({ page: { events, cursor, unread } }: { readonly page: DeadPage }): VNode {
  return (
    <>
      {cursor && <Notice tone="warn">These are the first {number(events.length)}. Deal with them to see more.</Notice>}
      {unread > 0 && (
        <Notice tone="warn">
          About {count(unread, 'dead letter')} could not be read. A FIFO queue shows only ten of each key, and another
          operator's command hides what it is reading.
        </Notice>
      )}
    </>
  );
}

interface ListProps extends ViewProps {
  readonly all: readonly DeadEvent[];
  ask(action: Action): void;
}

function DeadList({ all, params, ask }: ListProps): VNode {
  const [opened, setOpened] = useState<DeadEvent>();
  const { where, type, key, text } = params;
  const shown = useMemo(() => filterDead(all, params), [all, where, type, key, text]);
  const groups = useMemo(() => groupByError(shown), [shown]);
  const [page, pager] = usePages(groups, GROUPS_PER_PAGE, 'errors');
  const filter = { view: 'dead', params };
  return (
    <>
      <div class="toolbar">
        <TextFilter {...filter} name="text" label="Filter by error, key or id" />
        <ChoiceFilter {...filter} name="where" label="Where" any="Anywhere" options={all.map(placeOf)} />
        <ChoiceFilter
          {...filter}
          name="type"
          label="Type"
          any="Any type"
          options={all.flatMap((one) => one.type ?? [])}
        />
        {key !== undefined && <ChoiceFilter {...filter} name="key" label="Key" any="Any key" options={[]} />}
        <Shown some={shown} all={all} />
        <ResolveButtons events={shown} all={all} ask={ask} primary />
      </div>
      <ReadOnlyHint />
      {shown.length === 0 && (
        <Empty title="Nothing matches this filter">
          <a href={href('dead')}>Show all {count(all.length, 'dead event')}</a>
        </Empty>
      )}
      {page.map((group) => (
        <ErrorGroup key={group.signature} group={group} all={all} ask={ask} open={setOpened} />
      ))}
      {pager}
      {opened && <DeadDetails event={opened} all={all} ask={ask} close={() => setOpened(undefined)} />}
    </>
  );
}
