import { REDRIVE_ATTRIBUTE } from '../../consume/batch/message.ts';
import { fingerprintOf } from '../../events/identity.ts';
import { wake } from '../../inbox/waiting/room.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import { isIdLog, type Log } from '../../store/records.ts';
import { roomOf } from '../inbox/room.ts';
import { enqueue } from '../queues/enqueue.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { hasPassed, type Letter, readLetters } from './letters.ts';
import type { Resolving } from './resolution.ts';
import type { DeadEvent } from './selection.ts';

/** Letters that arrive this long after the start are left, so that a consumer that keeps failing cannot keep it going. */
const ARRIVAL_MARGIN_MS = 15 * 60_000;

/**
 * Redrives or skips the selected letters of one subscription, and then redrives the other letters of their keys. The
 * order of the messages does not matter, because the consumer restores it. Returns how many others there were.
 */
export async function resolveLetters(
  site: Site | InboxSite,
  subscription: SubscriptionManifest,
  work: Resolving,
): Promise<number> {
  const { selection, dryRun, reason } = work;
  const { clock, sqs, admin } = site;
  const [runId, latest] = [clock.uuid(), clock.now() + ARRIVAL_MARGIN_MS];
  const freed = new Set<Log>();
  const taken = new Set<string | undefined>();

  const isEligible = ({ message: { MessageId, MessageAttributes, Attributes } }: Letter): boolean =>
    !taken.has(MessageId) &&
    MessageAttributes?.[REDRIVE_ATTRIBUTE]?.StringValue !== runId &&
    Number(Attributes?.SentTimestamp ?? 0) <= latest;

  // The message is sent before the letter is deleted, so a crash between the two gives only a duplicate.
  const resend = async (letters: readonly Letter[]): Promise<void> => {
    const attributes = { [REDRIVE_ATTRIBUTE]: { DataType: 'String', StringValue: runId } };
    const messages = letters
      .toSorted((a, b) => (a.event.sequence ?? 0) - (b.event.sequence ?? 0))
      .map(({ message, event }) => ({ body: message.Body ?? '', group: event.key ?? event.id, attributes }));
    if (!dryRun) await enqueue(sqs, subscription.queue.url, messages);
  };

  const take = (letters: readonly Letter[]): readonly Letter[] => {
    for (const { message } of letters) taken.add(message.MessageId);
    return dryRun ? [] : letters;
  };

  const redriveSome = async (letters: readonly Letter[]): Promise<readonly Letter[]> => {
    await resend(letters);
    for (const { event, place } of letters) {
      freed.add(place.log);
      work.record(event);
    }
    return letters;
  };

  const skipSome = async (letters: readonly Letter[]): Promise<readonly Letter[]> => {
    const skipped: Letter[] = [];
    for (const letter of letters) {
      const target = targetOfSkip(letter, work);
      if (!target || !work.allows(target.event)) continue;
      const { event, sequence } = target;
      const { log } = letter.place;
      if (!dryRun && !event.resolved) {
        const fingerprint = isIdLog(log) ? letter.wire && fingerprintOf(letter.wire) : undefined;
        const skip = { log, sequence, eventId: event.id, reason: reason as string, skippedAt: clock.now() };
        await admin.recordSkip(subscription.name, { ...skip, fingerprint });
        if ('inbox' in site) await wake(roomOf(site), { subscription: subscription.name, log });
      }
      freed.add(log);
      work.record(event);
      if (event === letter.event) skipped.push(letter);
    }
    return skipped;
  };

  const kept = await readLetters(site, subscription, async (letters) => {
    const chosen = letters.filter((letter) => isEligible(letter) && selection.matches(letter.event));
    return take(await (reason ? skipSome(chosen) : redriveSome(chosen)));
  });
  if (kept === 0 || freed.size === 0) return 0;

  let released = 0;
  await readLetters(site, subscription, async (letters) => {
    const waiting = letters.filter((letter) => isEligible(letter) && freed.has(letter.place.log));
    await resend(waiting);
    released += waiting.length;
    return take(waiting);
  });
  return released;
}

/**
 * An event that only waits has done nothing wrong, so no filter skips it, and only its own id does. The event that it
 * waits for may have no letter of its own, and can then be skipped by id through this one.
 */
function targetOfSkip(
  { event, place, progress }: Letter,
  { selection }: Resolving,
): { event: DeadEvent; sequence: number } | undefined {
  const { waitsFor, ...rest } = event;
  if (!waitsFor || selection.names(event.id)) return { event, sequence: place.sequence };
  if (!selection.names(waitsFor.id) || hasPassed(progress, waitsFor.sequence)) return undefined;
  return { event: { ...rest, ...waitsFor, type: undefined }, sequence: waitsFor.sequence };
}
