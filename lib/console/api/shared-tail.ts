import type { LoggedEvent, Operations } from '../../operations/index.ts';

const MAX_KEPT = 500;
/** With no page asking for this long, the stream is left to the relay. */
const IDLE_MS = 15_000;

export interface TailPage {
  readonly events: readonly LoggedEvent[];
  /** To give as `after` in the next call. */
  readonly position: number;
  /** Events since `after` that came too fast to be kept. */
  readonly missed: number;
}

/** A stream slows down with more than two readers, so all open pages share one, which runs only while they ask. */
export function sharedTail(operations: Operations, closing: AbortSignal): (after?: number) => Promise<TailPage> {
  const kept: LoggedEvent[] = [];
  let position = 0;
  let reader: Reader | undefined;

  const keep = (event: LoggedEvent): void => {
    position++;
    if (kept.push(event) > MAX_KEPT) kept.shift();
  };

  return async (after) => {
    if (!reader || reader.isIdle()) reader = startReader(operations, closing, keep);
    const current = reader;
    await current.check().catch((error: unknown) => {
      if (reader === current) reader = undefined;
      throw error;
    });
    const fresh = Math.max(0, position - (after ?? position));
    return { events: kept.slice(Math.max(0, kept.length - fresh)), position, missed: Math.max(0, fresh - kept.length) };
  };
}

interface Reader {
  isIdle(): boolean;
  /** Keeps it running. It resolves once the stream is open, and rejects if reading has failed. */
  check(): Promise<void>;
}

function startReader(operations: Operations, closing: AbortSignal, keep: (event: LoggedEvent) => void): Reader {
  const idle = new AbortController();
  const timer = setTimeout(() => idle.abort(), IDLE_MS).unref();
  const opened = operations.tail({ signal: AbortSignal.any([idle.signal, closing]) });
  let failure: unknown;
  const follow = async (): Promise<void> => {
    for await (const event of await opened) keep(event);
  };
  follow().catch((error: unknown) => {
    failure = error;
  });

  return {
    isIdle: () => idle.signal.aborted,
    async check(): Promise<void> {
      timer.refresh();
      await opened;
      if (failure) throw failure;
    },
  };
}
