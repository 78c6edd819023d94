import type { VNode } from 'preact';
import type { LoggedEvent, Timeline } from '../../../../operations/index.ts';
import { KeyLink, RequestLink, State } from '../../parts/event-cells.tsx';
import { Card, Facts, Page } from '../../parts/layout.tsx';
import { OnRequest } from '../../parts/on-request.tsx';
import { Empty, Loaded, Notice } from '../../parts/states.tsx';
import { Block, Text } from '../../parts/text.tsx';
import { moment, Time } from '../../parts/time.tsx';
import { href, type ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { isComplete, useSearch } from '../../server/use-search.ts';
import { Positions } from './positions.tsx';
import { SearchProgress } from './search-progress.tsx';

type Place = Pick<LoggedEvent, 'id' | 'key' | 'sequence'>;

export function EventView({ params: { id = '', key, sequence } }: ViewProps): VNode {
  return (
    <Page title="Event" subject={id}>
      {key === undefined ? <Sought id={id} /> : <Placed place={{ id, key, sequence: Number(sequence) }} />}
    </Page>
  );
}

function queryFor({ id, key, sequence }: Place): object {
  return key === undefined ? { id } : { key, from: sequence, limit: 1 };
}

function Sought({ id }: { readonly id: string }): VNode {
  const search = useSearch({ id });
  const [event] = search.events;
  if (event) return <Placed place={event} />;
  return isComplete(search) ? <Absent /> : <SearchProgress search={search} />;
}

function Absent(): VNode {
  return <Empty title="This event is not in the table">It may have expired, or belong to another outbox.</Empty>;
}

function Placed({ place }: { readonly place: Place }): VNode {
  return (
    <Loaded from={useCall('timeline', queryFor(place))}>
      {(timeline) => {
        const event = timeline.events.find(({ id }) => id === place.id);
        return event ? <Details event={event} timeline={timeline} /> : <Absent />;
      }}
    </Loaded>
  );
}

function Details({ event, timeline }: { readonly event: LoggedEvent; readonly timeline: Timeline }): VNode {
  const { state, correlationId, causationId, dueAt, settledAt, erasedAt } = event;
  return (
    <>
      <Card title={<Text>{event.type ?? '(unreadable)'}</Text>} tools={<State event={event} />}>
        <div class="padded stack">
          <Facts
            of={{
              Key: <KeyLink event={event} />,
              Source: event.source && <Text>{event.source}</Text>,
              Request: correlationId && <RequestLink id={correlationId} />,
              'Caused by': causationId && (
                <a href={href('event', { id: causationId })}>
                  <Text code>{causationId}</Text>
                </a>
              ),
              Committed: <Time iso={event.committedAt} exact />,
              [state === 'dead' ? 'Died' : 'Due']: dueAt && <Time iso={dueAt} exact />,
              Settled: settledAt && <Time iso={settledAt} exact />,
              Attempts: event.attempts,
              'Accepted by': event.acceptedBy.join(', '),
              'Skipped because': event.skipReason && <Text>{event.skipReason}</Text>,
              'Last error': event.error && <Block>{event.error}</Block>,
            }}
          />
          {erasedAt ? (
            <Notice>Its data and context were erased at {moment(erasedAt)}.</Notice>
          ) : (
            <OnRequest what="data">
              <Data place={event} />
            </OnRequest>
          )}
        </div>
      </Card>
      <Positions timeline={timeline} of={event.key} />
    </>
  );
}

function Data({ place }: { readonly place: Place }): VNode {
  return (
    <Loaded from={useCall('timeline', { ...queryFor(place), data: true })}>
      {({ events }) => {
        const wire = events.find(({ id }) => id === place.id)?.cloudEvent;
        if (!wire) return <Notice>Its item cannot be read.</Notice>;
        return (
          <>
            {wire.dataref && <Notice>Its data is too large for the table, and lies in S3 at its dataref.</Notice>}
            <Block>{JSON.stringify(wire, null, 2)}</Block>
          </>
        );
      }}
    </Loaded>
  );
}
