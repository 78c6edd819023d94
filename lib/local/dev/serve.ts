import { startConsole } from '../../console/start.ts';
import { createOperations, type Operations } from '../../operations/index.ts';
import { type FeedOptions, startFeed } from './feed/feed.ts';
import type { Session } from './session.ts';
import { watchApps } from './watch.ts';

export interface ServeOptions extends FeedOptions {
  /** Whether a change to an app's files deploys it again. */
  readonly watch: boolean;
}

/** Shows what happens, serves the console and keeps the apps up to date, until the session's signal aborts. */
export async function serve(session: Session, options: ServeOptions): Promise<void> {
  const { report, signal } = session;
  await using feed = await startFeed(session, options);
  await using page = consoleOf(session);
  await page.refresh();
  await using watcher = await watchApps(options.watch ? session.apps : [], session);
  report(`In another terminal, \`source ${session.envFile}\` points the AWS CLI, the SDKs and outbox at it.`);
  report('Ready. Press Ctrl-C to stop.');

  for (let files = await watcher.next(); !signal.aborted; files = await watcher.next()) {
    report(`Changed: ${files[0]}${files.length > 1 ? ` and ${files.length - 1} more` : ''}`);
    try {
      const changed = await session.redeploy();
      await feed.refresh();
      await page.refresh();
      report(changed ? 'Redeployed.' : 'Nothing to deploy: the stacks are as they were.');
    } catch (error) {
      if (signal.aborted) return;
      for (const line of (error as Error).message.split('\n')) report(line);
      report('What was deployed before is still running. Save a file to try again.');
    }
  }
}

/** Starts once there is an outbox, and keeps its URL through redeploys. */
function consoleOf({ deployed, report }: Session): AsyncDisposable & { refresh(): Promise<void> } {
  const operations = {} as Operations;
  let running: Awaited<ReturnType<typeof startConsole>> | undefined;
  return {
    async refresh(): Promise<void> {
      const { outbox } = deployed();
      if (!outbox) return report('The app has no Outbox, so there is no console.');
      // Operations read the stack's outputs once, and a deploy may have changed them.
      Object.assign(operations, createOperations({ stack: outbox.stack, outbox: outbox.id }));
      if (running) return;
      running = await startConsole({ operations, allowActions: true });
      report(`The console is at ${running.url}`);
    },
    [Symbol.asyncDispose]: async () => running?.close(),
  };
}
