import type { VNode } from 'preact';
import type { DeadEvent } from '../../../../operations/index.ts';
import type { Action } from '../../parts/action.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { EventLink, KeyLink } from '../../parts/event-cells.tsx';
import { Facts } from '../../parts/layout.tsx';
import { OnRequest } from '../../parts/on-request.tsx';
import { Loaded, Notice } from '../../parts/states.tsx';
import { Block, Text } from '../../parts/text.tsx';
import { Time } from '../../parts/time.tsx';
import { useCall } from '../../server/use-call.ts';
import { type Resolvable, ResolveButtons } from './error-group.tsx';
import { errorOf, placeOf } from './groups.ts';

interface DetailsProps extends Resolvable {
  readonly event: DeadEvent;
  close(): void;
}

export function DeadDetails({ event, all, ask, close }: DetailsProps): VNode {
  const askInstead = (action: Action): void => {
    close();
    ask(action);
  };
  return (
    <Dialog title={event.stage === 'relay' ? 'Dead event' : 'Dead letter'} onClose={close}>
      <Facts
        of={{
          Event: <EventLink event={event} />,
          Id: <Text code>{event.id}</Text>,
          Key: <KeyLink event={event} />,
          Where: <Text>{placeOf(event)}</Text>,
          Died: <Time iso={event.deadAt} exact />,
          Attempts: event.attempts,
          'Waits for': event.waitsFor && `#${event.waitsFor.sequence}, whose error this is`,
        }}
      />
      <Block>{errorOf(event)}</Block>
      <OnRequest what="data">
        <DeadData event={event} />
      </OnRequest>
      <footer class="tools">
        <button type="button" onClick={close}>
          Close
        </button>
        <ResolveButtons events={[event]} all={all} ask={askInstead} primary />
      </footer>
    </Dialog>
  );
}

function DeadData({ event: { id, subscription } }: { readonly event: DeadEvent }): VNode {
  return (
    <Loaded from={useCall('showDead', { id, subscription })}>
      {([found]) =>
        found ? (
          <>
            {found.dataError && <Notice tone="warn">{found.dataError}</Notice>}
            <Block>{found.body ?? JSON.stringify(found.cloudEvent ?? null, null, 2)}</Block>
          </>
        ) : (
          <Notice>It is no longer dead, or another operator is reading its queue.</Notice>
        )
      }
    </Loaded>
  );
}
