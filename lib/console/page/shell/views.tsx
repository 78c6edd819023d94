import type { VNode } from 'preact';
import { Page } from '../parts/layout.tsx';
import { Empty } from '../parts/states.tsx';
import type { ViewProps } from '../route.ts';
import { DeadView } from '../views/dead/dead.tsx';
import { EventView } from '../views/events/event.tsx';
import { KeyView } from '../views/events/key.tsx';
import { RequestView } from '../views/events/request.tsx';
import { SearchView } from '../views/events/search.tsx';
import { TailView } from '../views/events/tail.tsx';
import { Overview } from '../views/overview/overview.tsx';
import { SagaView } from '../views/sagas/saga.tsx';
import { SagasView } from '../views/sagas/sagas.tsx';
import { DelayedView } from '../views/waiting/delayed.tsx';
import { InboxView } from '../views/waiting/inbox.tsx';

interface ViewEntry {
  View(props: ViewProps): VNode;
  /** Present for a view that the sidebar lists. The icon is a path in a square of 16. */
  readonly menu?: { readonly label: string; readonly icon: string; readonly needs?: 'outbox' | 'inbox' };
}

export const VIEWS = new Map<string, ViewEntry>([
  ['', { View: Overview, menu: { label: 'Overview', icon: 'M2 2h5v5H2zM9 2h5v5H9zM2 9h5v5H2zM9 9h5v5H9z' } }],
  ['dead', { View: DeadView, menu: { label: 'Dead events', icon: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01' } }],
  [
    'sagas',
    { View: SagasView, menu: { label: 'Sagas', needs: 'outbox', icon: 'M2 2h4v4H2zM10 10h4v4h-4zM4 6v6h6M6 4h6v6' } },
  ],
  [
    'delayed',
    {
      View: DelayedView,
      menu: { label: 'Delayed events', needs: 'outbox', icon: 'M8 2a6 6 0 100 12A6 6 0 008 2zM8 5v3l2 2' },
    },
  ],
  [
    'inbox',
    { View: InboxView, menu: { label: 'Inbox', needs: 'inbox', icon: 'M2 9l2-6h8l2 6v4H2zM2 9h3.5l1 2h3l1-2H14' } },
  ],
  ['tail', { View: TailView, menu: { label: 'Live tail', needs: 'outbox', icon: 'M1.5 8h3l2-5 3 10 2-5h3' } }],
  ['search', { View: SearchView }],
  ['key', { View: KeyView }],
  ['event', { View: EventView }],
  ['saga', { View: SagaView }],
  ['request', { View: RequestView }],
]);

export function viewOf(name: string): ViewEntry {
  return VIEWS.get(name) ?? { View: NotFound };
}

function NotFound(): VNode {
  return (
    <Page title="Not found">
      <Empty title="There is no such page">Check that the whole link was copied.</Empty>
    </Page>
  );
}
