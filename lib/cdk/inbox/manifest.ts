import type { Construct } from 'constructs';
import { MANIFEST_VERSION } from '../../runtime/manifest.ts';
import { describeTables, publishManifest } from '../resources/manifest-outputs.ts';
import type { InboxDeployment } from './deployment.ts';

export function publishInbox(scope: Construct, inbox: InboxDeployment, dashboardName: string): void {
  publishManifest(scope, () => ({
    kind: 'inbox',
    version: MANIFEST_VERSION,
    id: inbox.id,
    name: inbox.name,
    ...describeTables(inbox),
    dashboardName,
    waitAlarmSeconds: inbox.waitAlarmSeconds,
    graceSeconds: inbox.graceSeconds,
    maxWaitingPerKey: inbox.maxWaitingPerKey,
    watcherFunctionName: inbox.watcher.handler.functionName,
    watcherRuleName: inbox.watcher.rule.ruleName,
  }));
}
