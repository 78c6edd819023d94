import type { Site } from '../target/open-outbox.ts';
import type { Check } from './check.ts';
import { outboxChecks } from './outbox-checks.ts';
import { subscriptionChecks } from './subscription-checks.ts';

export interface Diagnosis {
  readonly healthy: boolean;
  readonly checks: readonly Check[];
}

export async function doctor(site: Site): Promise<Diagnosis> {
  const checks = await Promise.all(outboxChecks(site));
  // One subscription at a time, because Lambda and SNS allow few of these calls a second.
  for (const subscription of site.subscriptions)
    checks.push(...(await Promise.all(subscriptionChecks(site, subscription))));
  return { healthy: checks.every(({ ok }) => ok), checks };
}
