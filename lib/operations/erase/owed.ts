import { OutboxError } from '../../events/errors.ts';
import { isSettled } from '../../events/ordering.ts';
import { readLetters } from '../dead/letters.ts';
import { settleAll } from '../dead/queue-reader.ts';
import { compare } from '../log-walk/compare.ts';
import { viewOf } from '../log-walk/subscriber-view.ts';
import { inTurns } from '../paging/in-turns.ts';
import type { Feeder } from '../target/feeder.ts';
import type { Site } from '../target/open-outbox.ts';
import { eventPages, type Target } from './target.ts';

/** To erase an event that someone has yet to get would drop it in silence. Each sentence has its remedy. */
export async function assertNothingOwed(site: Site, target: Target): Promise<void> {
  const [inTable, letters] = await Promise.all([owedInTable(site, target), owedAsLetters(site, target)]);
  // A dead letter is the likelier cause of a position that lags, so its sentence wins.
  const debts = [...new Map([...inTable, ...letters]).values()];
  if (debts.length > 0) throw new OutboxError('STILL_OWED', `Nothing was erased. ${debts.join(' ')}`);
}

/** By the subscription's name, or `RELAY`. */
type Debts = Map<string, string>;
const RELAY = '';

/** The relay comes first, since an event that it publishes meanwhile must be seen by the look at the positions. */
export async function owedInTable(site: Feeder, target: Target): Promise<Debts> {
  const relay = (await owedByRelay(site, target)).map((debt) => [RELAY, debt] as const);
  return new Map([...relay, ...(await owedByReplay(site, target)), ...(await owedByPosition(site, target))]);
}

async function owedByRelay(site: Feeder, target: Target): Promise<string[]> {
  for await (const page of eventPages(site, target)) {
    const first = page.find((event) => !isSettled(event));
    if (first?.state === 'dead') {
      return [`Event ${first.sequence} is dead. Run "outbox redrive --relay --key <key>", or skip it.`];
    }
    if (first) return [`Event ${first.sequence} has not been published yet. Wait, or run "outbox flush".`];
  }
  return [];
}

async function owedAsLetters(site: Site, { key }: Target): Promise<Debts> {
  const debts = new Map<string, string>();
  await settleAll(
    site.subscriptions.map((subscription) =>
      readLetters(site, subscription, async (letters) => {
        const { name } = subscription;
        if (letters.some(({ event }) => event.key === key && !event.resolved)) {
          const remedy = `Run "outbox redrive --subscription ${name} --key <key>", or skip it.`;
          debts.set(name, `${name} has a dead letter of this key. ${remedy}`);
        }
        return [];
      }),
    ),
  );
  return debts;
}

/** A replay that has yet to reach the key has not moved its position back, and may have read its events already. */
async function owedByReplay({ admin, subscriptions }: Feeder, { key }: Target): Promise<Debts> {
  const debts = await inTurns(subscriptions, async ({ name }): Promise<[string, string][]> => {
    const replay = await admin.readReplay(name);
    if (!replay || (replay.job.key ?? key) !== key) return [];
    return [[name, `${name} has a replay that has not ended. Wait for it, or run "outbox status" if it has stopped.`]];
  });
  return new Map(debts.flat());
}

async function owedByPosition(site: Feeder, { key, through }: Target): Promise<Debts> {
  const views = await inTurns(site.subscriptions, (subscription) => viewOf(site, subscription));
  const debts = new Map<string, string>();
  for await (const { shortfalls } of compare(site, views, { reach: 'published', key })) {
    for (const { view, passed, unapplied } of shortfalls) {
      const { name } = view.subscription;
      const sequence = (passed[0] ?? unapplied[0])?.stored.sequence ?? Infinity;
      if (sequence > through || debts.has(name)) continue;
      const remedy =
        passed.length > 0
          ? `Run "outbox audit --subscription ${name}" to replay it or give it up.`
          : `Wait for it, or run "outbox audit --subscription ${name} --repair" if its message was lost.`;
      debts.set(name, `${name} has not applied event ${sequence}. ${remedy}`);
    }
  }
  return debts;
}
