import type { VNode } from 'preact';
import type { DeadEvent } from '../../../../operations/index.ts';
import { type Action, ActionButton } from '../../parts/action.tsx';
import { EventLink, KeyLink } from '../../parts/event-cells.tsx';
import { Card } from '../../parts/layout.tsx';
import { Badge } from '../../parts/states.tsx';
import { type Column, Table } from '../../parts/table.tsx';
import { number, Text } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import { redriveAction, skipAction, skippable } from './actions.ts';
import { errorOf, type Group, placeOf } from './groups.ts';

const ROWS_PER_PAGE = 10;

export interface Resolvable {
  /** The whole list, filtered or not. */
  readonly all: readonly DeadEvent[];
  ask(action: Action): void;
}

interface ButtonsProps extends Resolvable {
  readonly events: readonly DeadEvent[];
  readonly primary?: boolean;
}

export function ResolveButtons({ events, all, ask, primary }: ButtonsProps): VNode {
  const atFault = skippable(events).length;
  return (
    <>
      <ActionButton disabled={atFault === 0} onClick={() => ask(skipAction(events, all))}>
        Skip {number(atFault)}
      </ActionButton>
      <ActionButton primary={primary} disabled={events.length === 0} onClick={() => ask(redriveAction(events, all))}>
        Redrive {number(events.length)}
      </ActionButton>
    </>
  );
}

interface GroupProps extends Resolvable {
  readonly group: Group;
  open(event: DeadEvent): void;
}

export function ErrorGroup({ group: { error, events }, all, ask, open }: GroupProps): VNode {
  const columns: Column<DeadEvent>[] = [
    { head: 'Event', cell: (event) => <EventLink event={event} /> },
    { head: 'Key', cell: (event) => <KeyLink event={event} /> },
    { head: 'Where', cell: (event) => <Text>{placeOf(event)}</Text> },
    { head: 'Died', cell: ({ deadAt }) => <Time iso={deadAt} /> },
    { head: 'Note', cell: (event) => <span class="faint">{noteOn(event)}</span> },
    {
      head: 'Details',
      kind: 'tools',
      cell: (event) => (
        <button type="button" class="link" onClick={() => open(event)}>
          Details
        </button>
      ),
    },
  ];
  const title = (
    <>
      <Badge tone="bad">{number(events.length)}</Badge>
      <Text code>{error}</Text>
      {events.some((event) => errorOf(event) !== error) && <small class="faint">and similar</small>}
    </>
  );
  return (
    <Card title={title} tools={<ResolveButtons events={events} all={all} ask={ask} />}>
      <div class="even">
        <Table label="Events with this error" columns={columns} rows={events} pageSize={ROWS_PER_PAGE} />
      </div>
    </Card>
  );
}

function noteOn({ waitsFor, stage, attempts }: DeadEvent): string | undefined {
  if (waitsFor) return `waits for #${waitsFor.sequence}`;
  return stage === 'delivery' ? 'never delivered' : attempts ? `attempt ${attempts} failed` : undefined;
}
