import { inTurns } from '../paging/in-turns.ts';
import { totalOf } from '../queues/attributes.ts';
import type { Site } from '../target/open-outbox.ts';

/** No erasure reaches these, and nothing in the table says which of them hold the key's data. */
const ALWAYS = [
  'Your own tables, projections and logs, and every other service that was sent the events.',
  'Backups and exports of the table. Point-in-time recovery keeps 35 days, and a restore brings the data back.',
  "The table's stream, for 24 hours.",
  'Messages that a broker is still delivering or has archived, and queues that this stack does not list.',
  'Events of other keys or of none, such as delayed events, even if these events caused them.',
  'Results of idempotent transactions, until they expire.',
  "Sagas' state, and messages that wait in a saga or in an inbox.",
  "The key itself, its events' ids, types, sources and times, and the reasons that operators gave.",
];

/** One sentence for each place where the data may live on. What was seen in this run comes first. */
export async function unreachedBy(site: Site, lettersLeft: number): Promise<string[]> {
  const queued = await inTurns(site.subscriptions, async ({ name, queue }) => ({
    name,
    size: await totalOf(site, queue),
  }));
  const busy = queued.filter(({ size }) => size > 0).map(({ name }) => name);
  const { originalTableName } = site.outbox;
  const seen = [
    originalTableName && `The table ${originalTableName}, which this one was restored from.`,
    lettersLeft > 0 &&
      `${lettersLeft} of the messages in dead-letter queues could not be checked or deleted. Run "outbox dead list", and erase again.`,
    busy.length > 0 && `Duplicates that may be in the queues of ${busy.join(', ')}, until they are consumed.`,
  ];
  return [...seen.filter((sentence) => typeof sentence === 'string'), ...ALWAYS];
}
