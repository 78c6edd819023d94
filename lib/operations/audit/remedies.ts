import type { Missed } from '../../store/subscriptions/records.ts';
import { send } from '../log-walk/sendable.ts';
import type { Shortfall } from '../log-walk/shortfall.ts';
import type { Feeder } from '../target/feeder.ts';

/** What cannot be applied in order any more. */
export function missedIn({ log, passed, expired }: Shortfall, foundAt: number): Missed[] {
  const [from, to] = [passed[0], passed.at(-1)].map((event) => event?.stored.sequence);
  return [
    ...expired.map((span): Missed => ({ log, from: span.from, to: span.to, cause: 'expired', foundAt })),
    ...(from && to ? [{ log, from, to, cause: 'passed', foundAt } as const] : []),
  ];
}

/** Queues what the consumer can still apply, and records the rest, which keeps the status from being healthy. */
export async function repair(site: Feeder, shortfall: Shortfall): Promise<void> {
  const { subscription } = shortfall.view;
  for (const missed of missedIn(shortfall, site.clock.now())) await site.admin.recordMissed(subscription.name, missed);
  await send(site, subscription, shortfall.unapplied);
}

/** Skips what cannot be repaired, so that no later audit finds it. */
export async function giveUp(site: Feeder, { view, log, passed, expired }: Shortfall, reason: string): Promise<void> {
  const skips = [
    ...expired.map(({ to }) => ({ sequence: to, eventId: '' })),
    ...passed.map(({ stored, wire }) => ({ sequence: stored.sequence, eventId: wire.id })),
  ];
  for (const skip of skips) {
    await site.admin.recordSkip(view.subscription.name, { ...skip, log, reason, skippedAt: site.clock.now() });
  }
}
