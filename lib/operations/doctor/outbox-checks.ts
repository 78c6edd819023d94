import type { QueueManifest } from '../../runtime/manifest.ts';
import { toIso } from '../inspect/logged-event.ts';
import { describeStoppedReplay, hasSweeperStopped } from '../inspect/problems.ts';
import { attributesOf } from '../queues/attributes.ts';
import type { Site } from '../target/open-outbox.ts';
import { type Check, check, REDEPLOY } from './check.ts';
import { destinationChecks } from './destination-checks.ts';
import { invokes, mappingsOf, problemOfMapping } from './mappings.ts';
import { findStrandedEvents } from './original-table.ts';
import { scheduleCheck } from './rules.ts';

export function outboxChecks(site: Site): Promise<Check>[] {
  const { outbox, store } = site;
  const { originalTableName: original } = outbox;
  const exists = (queue: QueueManifest) => (): Promise<undefined> => attributesOf(site, queue).then(() => undefined);

  return [
    ...(original ? [check('table', 'nothing commits to the original', () => findStrandedEvents(site, original))] : []),
    check('relay', 'mapping enabled, with its on-failure queue', async () => {
      const mappings = await mappingsOf(site, outbox.streamArn);
      const mapping = mappings.find(({ FunctionArn }) => invokes(FunctionArn, outbox.relayFunctionName));
      const isAttached = mapping?.DestinationConfig?.OnFailure?.Destination === outbox.streamFailureQueue.arn;
      return (
        problemOfMapping(mapping) ?? (isAttached ? undefined : `The on-failure queue is not attached. ${REDEPLOY}`)
      );
    }),
    check('relay', 'on-failure queue present', exists(outbox.streamFailureQueue)),
    check('relay', 'dead-letter queue present', exists(outbox.deadLetterQueue)),
    scheduleCheck(site, 'sweeper', outbox.sweeperRuleName, outbox.sweeperFunctionName),
    check('sweeper', 'ran lately', async () => {
      const { sweptAt } = await store.readSweep();
      if (!hasSweeperStopped(site, sweptAt)) return undefined;
      return `Its last run was ${toIso(sweptAt) ?? 'never'}. Run "outbox flush" to see its error.`;
    }),
    ...(outbox.workers ? [workersCheck(site, outbox.workers)] : []),
    ...destinationChecks(site),
  ];
}

function workersCheck(site: Site, { queue, functionName }: NonNullable<Site['outbox']['workers']>): Promise<Check> {
  return check('workers', 'queue present, and mapping enabled', async () => {
    const [mappings] = await Promise.all([mappingsOf(site, queue.arn), attributesOf(site, queue)]);
    return problemOfMapping(mappings.find(({ FunctionArn }) => invokes(FunctionArn, functionName)));
  });
}

export function replayCheck(site: Site, name: string): Promise<Check> {
  return check(`subscription ${name}`, 'no replay left half-way', async () => {
    const record = await site.admin.readReplay(name);
    return record && record.leaseUntil <= site.clock.now() ? describeStoppedReplay(name, record.job.phase) : undefined;
  });
}
