import type { InboxSite, Site } from '../target/open-outbox.ts';
import type { Check } from './check.ts';
import { outboxChecks, replayCheck } from './outbox-checks.ts';
import { scheduleCheck } from './rules.ts';
import { subscriptionChecks } from './subscription-checks.ts';
import { tableChecks } from './table-checks.ts';

export interface Diagnosis {
  readonly healthy: boolean;
  readonly checks: readonly Check[];
}

export async function doctor(sites: readonly (Site | InboxSite)[]): Promise<Diagnosis> {
  const checks: Check[] = [];
  for (const site of sites) {
    const found = await examine(site);
    const inbox = 'inbox' in site && sites.length > 1 ? site.inbox.id : undefined;
    checks.push(...found.map((each) => (inbox ? { ...each, subject: `${inbox}: ${each.subject}` } : each)));
  }
  return { healthy: checks.every(({ ok }) => ok), checks };
}

async function examine(site: Site | InboxSite): Promise<Check[]> {
  const owner = 'inbox' in site ? site.inbox : site.outbox;
  const checks = await Promise.all([
    ...tableChecks(site, owner),
    ...('inbox' in site
      ? [scheduleCheck(site, 'watcher', site.inbox.watcherRuleName, site.inbox.watcherFunctionName)]
      : outboxChecks(site)),
  ]);
  // One subscription at a time, because Lambda and SNS allow few of these calls a second.
  for (const subscription of site.subscriptions) {
    const ofLog = 'inbox' in site ? [] : [replayCheck(site, subscription.name)];
    checks.push(...(await Promise.all([...subscriptionChecks(site, subscription), ...ofLog])));
  }
  if (owner.keyArn && site.subscriptions.length > 0) {
    const note = `An operator cannot read the policy of ${owner.keyArn}. If it is wrong, the LostDeliveries alarms go off.`;
    checks.push({ subject: 'key', name: 'lets SNS and EventBridge deliver', ok: true, unchecked: true, note });
  }
  return checks;
}
