import { useEffect, useState } from 'preact/hooks';
import type { EventQuery, FoundEvents } from '../../../operations/index.ts';
import { call } from './call.ts';

/** With the server's five pages a call, this is as far as the command reads before it stops short. */
const CALLS_PER_RUN = 40;
const ENOUGH_EVENTS = 10_000;

export interface Search extends Omit<FoundEvents, 'method'> {
  readonly method?: FoundEvents['method'];
  readonly running: boolean;
  readonly error?: string;
  stop(): void;
  goOn(): void;
}

/** Follows a search from call to call, so that the page can show how far it has come. The query must not change. */
export function useSearch(query: Pick<EventQuery, 'id' | 'correlationId' | 'scan'>): Search {
  const [found, setFound] = useState<Omit<Search, 'running' | 'stop' | 'goOn'>>({ events: [], itemsRead: 0 });
  const [running, setRunning] = useState(true);

  useEffect(() => {
    if (!running) return;
    const stopped = new AbortController();
    const run = async (): Promise<void> => {
      let { events, itemsRead, cursor } = found;
      for (let calls = 0; calls < CALLS_PER_RUN; calls++) {
        const page = await call('findEvents', { ...query, cursor }, stopped.signal);
        [events, itemsRead, cursor] = [[...events, ...page.events], itemsRead + page.itemsRead, page.cursor];
        setFound({ events, itemsRead, cursor, method: page.method });
        if (cursor === undefined || events.length >= ENOUGH_EVENTS) return;
      }
    };
    run()
      .catch((error: Error) => stopped.signal.aborted || setFound((last) => ({ ...last, error: error.message })))
      .finally(() => stopped.signal.aborted || setRunning(false));
    return () => stopped.abort();
  }, [running]);

  const goOn = (): void => {
    setFound((last) => ({ ...last, error: undefined }));
    setRunning(true);
  };
  return { ...found, running, stop: () => setRunning(false), goOn };
}

/** It has read all that there is. */
export function isComplete({ method, cursor }: Search): boolean {
  return method !== undefined && cursor === undefined;
}
