import type { VNode } from 'preact';
import { Busy, Failure, Notice } from '../../parts/states.tsx';
import { count } from '../../parts/text.tsx';
import { isComplete, type Search } from '../../server/use-search.ts';

/** Shows nothing once a search has read all that there is. */
export function SearchProgress({ search }: { readonly search: Search }): VNode | null {
  const { running, error, itemsRead, stop, goOn } = search;
  if (error !== undefined) return <Failure error={error} retry={goOn} />;
  if (isComplete(search)) return null;
  if (running) {
    return (
      <Busy>
        Searching the table: {count(itemsRead, 'item')} read.
        <button type="button" onClick={stop}>
          Stop
        </button>
      </Busy>
    );
  }
  return (
    <Notice tone="warn">
      The search stopped short after {count(itemsRead, 'item')}, so it may have missed events.
      <button type="button" onClick={goOn}>
        Search further
      </button>
    </Notice>
  );
}
