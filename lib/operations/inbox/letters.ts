import type { Message } from '@aws-sdk/client-sqs';
import { bounded, markerLogsOf, markerOf } from '../../consume/rule/by-id.ts';
import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { describeError, OutboxError } from '../../events/errors.ts';
import { letterLog } from '../../inbox/letters.ts';
import { readMessage } from '../../inbox/messages/read-message.ts';
import { turnOf } from '../../inbox/rule/turn.ts';
import { listenerOf } from '../../inbox/waiting/room.ts';
import { findSlot } from '../../inbox/waiting/slots.ts';
import type { SubscriptionManifest } from '../../runtime/manifest.ts';
import type { EventRef, Log } from '../../store/records.ts';
import type { ConsumerFailure, Position, Terms } from '../../store/subscriptions/records.ts';
import type { DeadEvent } from '../dead/selection.ts';
import { toIso } from '../inspect/logged-event.ts';
import type { InboxSite } from '../target/open-outbox.ts';
import { roomOf } from './room.ts';

const NO_TERMS: Terms = { listed: [], taken: [], readLog: false, origins: [] };

/** What a letter of an inbox is about, and where a skip of it is kept. */
export async function readInboxLetter(
  site: InboxSite,
  subscription: SubscriptionManifest,
  { MessageId = '', Body = '' }: Message,
): Promise<{ facts: Pick<DeadEvent, 'id'> & Partial<DeadEvent>; place: EventRef; wire?: CloudEvent }> {
  const ofMessage = { log: letterLog(MessageId), sequence: 1 };
  const { failure } = await site.admin.readProgress(subscription.name, ofMessage.log);
  const cause = failure && { deadAt: toIso(failure.failedAt), attempts: failure.attempts, error: failure.error };
  let wire: CloudEvent;
  try {
    wire = readMessage(Body, { foreign: subscription.foreign });
  } catch (error) {
    return { facts: { id: failure?.eventId || MessageId, error: describeError(error), ...cause }, place: ofMessage };
  }
  const facts = { id: wire.id, type: wire.type, key: wire.partitionkey, sequence: sequenceOf(wire), ...cause };
  if (isReadOtherwise(failure, wire)) {
    // A skip of an untrusted message must not touch the key or the id that it claims.
    const decoded = failure?.eventId ? { id: failure.eventId, type: undefined } : {};
    return { facts: { ...facts, ...decoded }, place: ofMessage, wire };
  }
  const { place, resolved } = await placeOf(site, subscription.name, wire);
  return { facts: { ...facts, ...(resolved && { resolved }) }, place, wire };
}

/** The consumer did not trust the message, or its own decoder found another event in it. */
function isReadOtherwise(failure: ConsumerFailure | undefined, wire: CloudEvent): boolean {
  return failure !== undefined && failure.eventId !== bounded(wire.id);
}

async function placeOf(
  site: InboxSite,
  name: string,
  wire: CloudEvent,
): Promise<{ place: EventRef; resolved: boolean }> {
  const { record, positions } = await site.store.readPositions(name, markerLogsOf(wire));
  const { terms = NO_TERMS } = record;
  const marker = markerOf(wire, positions[0] as Position, positions[1]);
  const byId = { place: { log: marker.log, sequence: 1 }, resolved: marker.done };
  const sequence = sequenceOf(wire);
  if (sequence === undefined) return byId;

  const read = async (log: Log): Promise<{ position: Position; terms: Terms }> => ({
    position: (await site.store.readPositions(name, [log])).positions[0] as Position,
    terms,
  });
  const log = await findSlot(read, wire).catch((error: unknown) => {
    if (error instanceof OutboxError && error.code === 'NOT_APPLIED') return undefined;
    throw error;
  });
  if (log === undefined) return byId;
  const listener = listenerOf(roomOf(site), record, terms);
  const { action } = turnOf(listener, (await read(log)).position, wire, { now: site.clock.now() });
  return action === 'refuse' ? byId : { place: { log, sequence }, resolved: action === 'duplicate' };
}
