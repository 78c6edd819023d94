import type { VNode } from 'preact';
import type { DelayedEvent } from '../../../../operations/index.ts';
import { type Action, ActionButton, ReadOnlyHint, useActions } from '../../parts/action.tsx';
import { EventLink, RequestLink } from '../../parts/event-cells.tsx';
import { FilteredTable } from '../../parts/filtered-table.tsx';
import { ChoiceFilter, hasText, Shown, TextFilter } from '../../parts/filters.tsx';
import { Page, Refresh } from '../../parts/layout.tsx';
import { Empty, Loaded, Notice } from '../../parts/states.tsx';
import type { Column } from '../../parts/table.tsx';
import { count, number } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import type { ViewProps } from '../../route.ts';
import { call } from '../../server/call.ts';
import { useCall } from '../../server/use-call.ts';

export function DelayedView({ params }: ViewProps): VNode {
  const list = useCall('listDelayed');
  const [ask, question] = useActions(list.reload);
  return (
    <Page
      title="Delayed events"
      about="Committed, and to be published when they are due."
      tools={<Refresh of={list} />}
    >
      {question}
      <Loaded from={list}>
        {({ events, cursor }) => (
          <div class="stack" inert={list.busy}>
            {cursor && <Notice tone="warn">These are the {number(events.length)} that are due first.</Notice>}
            {events.length > 0 ? (
              <DelayedList all={events} params={params} ask={ask} />
            ) : (
              <Empty title="No event is delayed">One that is emitted with a delay waits here until it is due.</Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

interface ListProps extends ViewProps {
  readonly all: readonly DelayedEvent[];
  ask(action: Action): void;
}

function DelayedList({ all, params, ask }: ListProps): VNode {
  const shown = all.filter(
    ({ id, type, correlationId }) => (params.type ?? type) === type && hasText(params.text, id, correlationId),
  );
  const filter = { view: 'delayed', params };
  const columns: Column<DelayedEvent>[] = [
    { head: 'Event', cell: (event) => <EventLink event={event} /> },
    { head: 'Due', cell: ({ deliverAt }) => <Time iso={deliverAt} /> },
    { head: 'At', cell: ({ deliverAt }) => <Time iso={deliverAt} exact /> },
    { head: 'Request', kind: 'wide', cell: ({ correlationId }) => correlationId && <RequestLink id={correlationId} /> },
    {
      head: 'Cancel',
      kind: 'tools',
      cell: (event) => <ActionButton onClick={() => ask(cancelAction([event]))}>Cancel</ActionButton>,
    },
  ];
  return (
    <>
      <div class="toolbar">
        <TextFilter {...filter} name="text" label="Filter by id or request" />
        <ChoiceFilter
          {...filter}
          name="type"
          label="Type"
          any="Any type"
          options={all.flatMap(({ type }) => type ?? [])}
        />
        <Shown some={shown} all={all} />
        <ActionButton disabled={shown.length === 0} onClick={() => ask(cancelAction(shown))}>
          Cancel {number(shown.length)}
        </ActionButton>
      </div>
      <ReadOnlyHint />
      <FilteredTable label="Delayed events" columns={columns} rows={shown} />
    </>
  );
}

function cancelAction(chosen: readonly DelayedEvent[]): Action {
  return {
    name: `Cancel ${count(chosen.length, 'delayed event')}`,
    consequences: ['A cancelled event is never published, and whatever waits for it as a timer goes on waiting.'],
    final: true,
    async run(reason): Promise<string> {
      const { events } = await call('cancelDelayed', { events: chosen.map(({ id }) => ({ id })), reason });
      const cancelled = events.filter(({ outcome }) => outcome === 'cancelled').length;
      const others = events.length - cancelled;
      return `Cancelled ${count(cancelled, 'event')}.${others > 0 ? ` ${number(others)} had been published or cancelled.` : ''}`;
    },
  };
}
