import type { Construct } from 'constructs';
import { MANIFEST_VERSION } from '../../runtime/manifest.ts';
import { describeQueue, describeTables, publishManifest } from '../resources/manifest-outputs.ts';
import type { Deployment } from './deployment.ts';

export function publishOutbox(scope: Construct, outbox: Deployment, dashboardName: string): void {
  publishManifest(scope, () => ({
    kind: 'outbox',
    version: MANIFEST_VERSION,
    id: outbox.id,
    name: outbox.name,
    ...describeTables(outbox),
    streamArn: outbox.streamArn,
    bucketName: outbox.bucket.bucketName,
    indexShards: outbox.indexShards,
    lookupIndexes: outbox.lookupIndexes.length > 0 ? outbox.lookupIndexes : undefined,
    relayFunctionName: outbox.relay.handler.functionName,
    sweeperFunctionName: outbox.sweeper.handler.functionName,
    sweeperRuleName: outbox.sweeperRule.ruleName,
    workers: outbox.workers && {
      functionName: outbox.workers.worker.handler.functionName,
      queue: describeQueue(outbox.workers.queue),
    },
    backfillFunctionName: outbox.backfill?.handler.functionName,
    relay: outbox.settings,
    customRelay: outbox.customRelay,
    expectListeners: outbox.expectListeners,
    deadLetterQueue: describeQueue(outbox.deadLetterQueue),
    streamFailureQueue: describeQueue(outbox.streamFailureQueue),
    dashboardName,
    pendingAgeAlarmSeconds: outbox.pendingAgeAlarmSeconds,
  }));
}
