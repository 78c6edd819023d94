import type { VNode } from 'preact';
import { type Action, ActionButton, ReadOnlyHint, useActions } from '../../parts/action.tsx';
import { FilteredTable } from '../../parts/filtered-table.tsx';
import { ChoiceFilter, hasText, Shown, TextFilter } from '../../parts/filters.tsx';
import { Page, Refresh } from '../../parts/layout.tsx';
import { Empty, Loaded, Notice } from '../../parts/states.tsx';
import type { Column } from '../../parts/table.tsx';
import { number, Text } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import { href, type ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { closeAction, isOpen, isStuck, retryAction, type Summary } from './actions.ts';
import { StatusBadge } from './status.tsx';

const COLUMNS: Column<Summary>[] = [
  { head: 'Saga', cell: ({ saga }) => <Text>{saga}</Text> },
  {
    head: 'Instance',
    cell: ({ saga, id }) => (
      <a href={href('saga', { saga, id })}>
        <Text code>{id}</Text>
      </a>
    ),
  },
  { head: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
  { head: 'Step', cell: ({ step }) => <Text>{step}</Text> },
  { head: 'Started', cell: ({ startedAt }) => <Time iso={startedAt} /> },
  { head: 'Why', kind: 'wide', cell: ({ problem, reason }) => <Text>{problem ?? reason}</Text> },
];

export function SagasView({ params }: ViewProps): VNode {
  const list = useCall('listSagas', { status: params.status });
  const [ask, question] = useActions(list.reload);
  const tools = (
    <>
      <ChoiceFilter view="sagas" params={params} name="status" label="Status" any="open" options={['stuck', 'ended']} />
      <Refresh of={list} />
    </>
  );
  return (
    <Page title="Sagas" about="Each run of a saga, with the step that it has come to." tools={tools}>
      {question}
      <Loaded from={list}>
        {({ instances, cursor }) => (
          <div class="stack" inert={list.busy}>
            {cursor && <Notice tone="warn">These are the first {number(instances.length)}.</Notice>}
            {instances.length > 0 ? (
              <InstanceList all={instances} params={params} ask={ask} />
            ) : (
              <Empty title={`No ${params.status ?? 'open'} instances`}>Choose another status to see others.</Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

interface ListProps extends ViewProps {
  readonly all: readonly Summary[];
  ask(action: Action): void;
}

function InstanceList({ all, params, ask }: ListProps): VNode {
  const shown = all.filter(
    ({ saga, id, step, reason, problem }) =>
      (params.saga ?? saga) === saga && hasText(params.text, id, step, reason, problem),
  );
  const [stuck, open] = [shown.filter(isStuck), shown.filter(isOpen)];
  const filter = { view: 'sagas', params };
  return (
    <>
      <div class="toolbar">
        <TextFilter {...filter} name="text" label="Filter by id, step or reason" />
        <ChoiceFilter {...filter} name="saga" label="Saga" any="Any saga" options={all.map(({ saga }) => saga)} />
        <Shown some={shown} all={all} />
        <ActionButton primary disabled={stuck.length === 0} onClick={() => ask(retryAction(stuck))}>
          Retry {number(stuck.length)} stuck
        </ActionButton>
        <ActionButton disabled={open.length === 0} onClick={() => ask(closeAction(open))}>
          Close {number(open.length)}
        </ActionButton>
      </div>
      <ReadOnlyHint />
      <FilteredTable label="Instances" columns={COLUMNS} rows={shown} />
    </>
  );
}
