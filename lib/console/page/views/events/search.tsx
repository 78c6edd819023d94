import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { eventHref } from '../../parts/event-cells.tsx';
import { Page } from '../../parts/layout.tsx';
import { Busy, Loaded } from '../../parts/states.tsx';
import { href, replaceRoute, type ViewProps } from '../../route.ts';
import { useCall } from '../../server/use-call.ts';
import { isComplete, useSearch } from '../../server/use-search.ts';
import { SearchProgress } from './search-progress.tsx';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Tries the text as a key, then as an event's id, then as a correlation id: the cheapest first. */
export function SearchView({ params }: ViewProps): VNode {
  const text = (params.q ?? '').trim();
  return (
    <Page title="Search" subject={text}>
      <Loaded from={useCall('timeline', { key: text, limit: 1 })}>
        {({ lastSequence }) => {
          if (lastSequence > 0) return <Redirect to={href('key', { key: text })} />;
          return UUID.test(text) ? <ById id={text} /> : <Redirect to={href('request', { id: text, guessed: 1 })} />;
        }}
      </Loaded>
    </Page>
  );
}

function ById({ id }: { readonly id: string }): VNode {
  const search = useSearch({ id });
  const [event] = search.events;
  if (event) return <Redirect to={eventHref(event)} />;
  if (isComplete(search)) return <Redirect to={href('request', { id, guessed: 1 })} />;
  return <SearchProgress search={search} />;
}

function Redirect({ to }: { readonly to: string }): VNode {
  useEffect(() => replaceRoute(to), [to]);
  return <Busy />;
}
