import type { VNode } from 'preact';
import type { Wait } from '../../../../operations/index.ts';
import { type Action, ActionButton, ReadOnlyHint, useActions } from '../../parts/action.tsx';
import { FilteredTable } from '../../parts/filtered-table.tsx';
import { ChoiceFilter, hasText, Shown, TextFilter } from '../../parts/filters.tsx';
import { Page, Refresh } from '../../parts/layout.tsx';
import { Badge, Empty, Loaded, Notice } from '../../parts/states.tsx';
import type { Column } from '../../parts/table.tsx';
import { count, number, Text } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import type { ViewProps } from '../../route.ts';
import { call } from '../../server/call.ts';
import { useCall } from '../../server/use-call.ts';

export function InboxView({ params }: ViewProps): VNode {
  const list = useCall('listWaits');
  const [ask, question] = useActions(list.reload);
  const about = "Other services' events that came early, and wait for an earlier event of their key.";
  return (
    <Page title="Inbox" about={about} tools={<Refresh of={list} />}>
      {question}
      <Loaded from={list}>
        {({ waits, more }) => (
          <div class="stack" inert={list.busy}>
            {more && <Notice tone="warn">These are the first {number(waits.length)} keys.</Notice>}
            {waits.length > 0 ? (
              <WaitList all={waits} params={params} ask={ask} />
            ) : (
              <Empty title="Nothing waits">No event is ahead of its turn.</Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

interface ListProps extends ViewProps {
  readonly all: readonly Wait[];
  ask(action: Action): void;
}

function WaitList({ all, params, ask }: ListProps): VNode {
  const shown = all.filter(
    ({ subscription, key, source }) =>
      (params.where ?? subscription) === subscription && hasText(params.text, key, source),
  );
  const filter = { view: 'inbox', params };
  const columns: Column<Wait>[] = [
    { head: 'Subscription', cell: ({ subscription }) => <Text>{subscription}</Text> },
    { head: 'Key', cell: ({ key }) => <Text code>{key}</Text> },
    { head: 'From', cell: ({ source }) => <Text>{source}</Text> },
    { head: 'Events', kind: 'number', cell: ({ events }) => number(events) },
    {
      head: 'Since',
      cell: ({ since, overdue }) => (
        <span class="badges">
          <Time iso={since} />
          {overdue && <Badge tone="bad">overdue</Badge>}
        </span>
      ),
    },
    {
      head: 'Waits for',
      kind: 'wide',
      cell: ({ missing }) => <Text>{missing.map(({ sequence, type = '' }) => `#${sequence} ${type}`).join(', ')}</Text>,
    },
    {
      head: 'Release',
      kind: 'tools',
      cell: (wait) => <ActionButton onClick={() => ask(releaseAction([wait]))}>Release</ActionButton>,
    },
  ];
  return (
    <>
      <div class="toolbar">
        <TextFilter {...filter} name="text" label="Filter by key or source" />
        <ChoiceFilter
          {...filter}
          name="where"
          label="Where"
          any="Anywhere"
          options={all.map((wait) => wait.subscription)}
        />
        <Shown some={shown} all={all} />
        <ActionButton disabled={shown.length === 0} onClick={() => ask(releaseAction(shown))}>
          Release {number(shown.length)}
        </ActionButton>
      </div>
      <ReadOnlyHint />
      <FilteredTable label="Waiting keys" columns={columns} rows={shown} />
    </>
  );
}

function releaseAction(chosen: readonly Wait[]): Action {
  return {
    name: `Release ${count(chosen.length, 'key')}`,
    consequences: [
      'The waiting events go on without those that are missing. One that comes after all is a dead letter.',
    ],
    final: true,
    async run(reason): Promise<string> {
      const waits = chosen.map(({ subscription, source, id }) => ({ subscription, source, id }));
      const { released } = await call('releaseWaits', { waits, reason });
      const others = chosen.length - released;
      return `Released ${count(released, 'key')}.${others > 0 ? ` ${number(others)} had gone on meanwhile.` : ''}`;
    },
  };
}
