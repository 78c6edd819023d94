import { setTimeout as sleep } from 'node:timers/promises';
import { createOperations, type LoggedEvent } from '../../../operations/index.ts';
import { type LocalOutbox, outboxesOf } from '../outboxes.ts';
import type { Session } from '../session.ts';
import { followLogs } from './function-logs.ts';

const POLL_MS = 1000;
const MAX_LINE_LENGTH = 2000;

export interface FeedOptions {
  /** Show each event's data. */
  readonly data?: boolean;
  /** Show nothing. */
  readonly quiet?: boolean;
}

export interface Feed extends AsyncDisposable {
  /** Takes in the outboxes and functions of the latest deploy. */
  refresh(): Promise<void>;
}

/** Reports each event that is committed, and each line that a function logs, from the moment that this resolves. */
export async function startFeed(session: Session, { data, quiet }: FeedOptions): Promise<Feed> {
  if (quiet) return { refresh: async () => {}, [Symbol.asyncDispose]: async () => {} };
  const stopping = new AbortController();
  const signal = AbortSignal.any([session.signal, stopping.signal]);
  const show = (timeMs: number, source: string, text: string): void => {
    const cut = text.length > MAX_LINE_LENGTH ? `… (${text.length} characters)` : '';
    session.report(
      `${new Date(timeMs).toISOString().slice(11, 19)}  ${source}  ${text.slice(0, MAX_LINE_LENGTH)}${cut}`,
    );
  };
  const complain = (what: string, error: unknown): void => {
    if (!signal.aborted) session.report(`Could not read ${what}: ${(error as Error).message}`);
  };

  const streams = new Set<string>();
  const followEvents = async ({ stack, id, streamArn }: LocalOutbox): Promise<void> => {
    const events = await createOperations({ stack, outbox: id }).tail({ data, signal });
    streams.add(streamArn);
    void (async (): Promise<void> => {
      for await (const event of events) show(Date.parse(event.committedAt), 'event', describe(event));
    })().catch((error) => {
      streams.delete(streamArn);
      complain(`the events of ${stack}`, error);
    });
  };

  const logs = followLogs(session);
  const showLogs = async (): Promise<void> => {
    for (const { timeMs, source, text } of await logs.read()) show(timeMs, source, text);
  };
  const refresh = async (): Promise<void> => {
    const unseen = outboxesOf(session.deployed().stacks).filter(({ streamArn }) => !streams.has(streamArn));
    await Promise.all([...unseen.map(followEvents), logs.refresh()]);
  };
  await refresh();

  const polling = (async (): Promise<void> => {
    for (let wasFailing = false; !signal.aborted; await sleep(POLL_MS, undefined, { signal }).catch(() => {})) {
      try {
        await showLogs();
        wasFailing = false;
      } catch (error) {
        if (!wasFailing) complain("the functions' logs", error);
        wasFailing = true;
      }
    }
  })();

  return {
    refresh,
    async [Symbol.asyncDispose](): Promise<void> {
      // The last moments of a command that failed are the ones that its user wants to see.
      await sleep(POLL_MS * 1.5, undefined, { signal }).catch(() => {});
      stopping.abort();
      await polling;
    },
  };
}

function describe({ type, key, sequence, id, cloudEvent }: LoggedEvent): string {
  const data = cloudEvent && (cloudEvent.dataref ?? cloudEvent.data_base64 ?? JSON.stringify(cloudEvent.data ?? null));
  return [type, key === undefined ? '(no key)' : `${key} #${sequence}`, id, data].filter(Boolean).join('  ');
}
