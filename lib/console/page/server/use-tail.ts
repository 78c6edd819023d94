import { useEffect, useState } from 'preact/hooks';
import type { LoggedEvent } from '../../../operations/index.ts';
import { call } from './call.ts';

const POLL_MS = 1000;
export const MAX_KEPT = 1000;

interface Tail {
  /** The newest first. */
  readonly events: readonly LoggedEvent[];
  readonly missed: number;
  /** The stream is open, so every event from here on will be seen. */
  readonly live: boolean;
  readonly error?: string;
}

/** After an error it keeps trying. */
export function useTail(paused: boolean): Tail {
  const [tail, setTail] = useState<Tail>({ events: [], missed: 0, live: false });

  useEffect(() => {
    if (paused) return;
    const stopped = new AbortController();
    const poll = async (after?: number): Promise<void> => {
      try {
        const page = await call('tail', { after }, stopped.signal);
        after = page.position;
        setTail(({ events, missed }) => ({
          events: [...page.events.toReversed(), ...events].slice(0, MAX_KEPT),
          missed: missed + page.missed,
          live: true,
        }));
      } catch (error) {
        const failure = stopped.signal.aborted ? undefined : (error as Error).message;
        setTail((last) => ({ ...last, live: false, error: failure }));
      }
      if (!stopped.signal.aborted) setTimeout(() => poll(after), POLL_MS);
    };
    void poll();
    return () => stopped.abort();
  }, [paused]);

  return tail;
}
