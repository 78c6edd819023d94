import { MAX_MESSAGE_LIFE_MS, MIN_RETENTION_MS } from '../events/limits.ts';
import type { Connection } from './store.ts';

/** Longer than any Lambda runs, so an upload that is still unattached by then has no commit coming. */
const UPLOAD_GRACE_MS = 3_600_000;
/** How often to look again at an event that has no expiry yet, or never will. */
const RECHECK_MS = 30 * MIN_RETENTION_MS;

/** The claim is written first: a crash can leave a claim with no object, but no object without a claim. */
export async function uploadPayload(
  { store, payloads, clock }: Connection,
  payload: {
    readonly eventId: string;
    readonly address: string;
    readonly bytes: Uint8Array;
    readonly contentType: string;
  },
): Promise<void> {
  await store.createClaim(payload.eventId, clock.now() + UPLOAD_GRACE_MS);
  await payloads.put(payload.address, payload.bytes, payload.contentType);
}

/**
 * Safe even if the commit's fate is unknown: the commit and this both need the claim to be `uploading`. The released
 * claim stays for the sweeper, since late copies of the claim, the upload and the commit may still land.
 */
export async function abandonPayload({ store, payloads, clock }: Connection, eventId: string): Promise<void> {
  const address = payloads.addressOf(eventId);
  const released = await store.moveClaim(eventId, 'uploading', 'released', clock.now() + UPLOAD_GRACE_MS);
  if (released && address !== undefined) await payloads.delete(address);
}

/** Moves a due claim on. An object is deleted only when its event has been gone for as long as a message can live. */
export async function reviewClaim(connection: Connection, eventId: string): Promise<void> {
  const { store, clock } = connection;
  const claim = await store.readClaim(eventId);
  if (!claim || claim.dueAt > clock.now()) return;
  if (claim.state === 'released') return deletePayload(connection, eventId);
  // Only a commit names the event. A late request of release 0.1.0 can put such a claim back to `uploading`.
  if (!claim.event) {
    if (await store.moveClaim(eventId, claim.state, 'released', clock.now())) await deletePayload(connection, eventId);
    return;
  }

  const [event] = await store.readStatuses([claim.event]);
  const now = clock.now();
  if (!event) {
    await store.moveClaim(eventId, claim.state, 'released', now + MAX_MESSAGE_LIFE_MS);
    return;
  }
  const dueAt = event.expiresAt === undefined ? now + RECHECK_MS : Math.max(now, event.expiresAt) + MIN_RETENTION_MS;
  await store.moveClaim(eventId, claim.state, 'attached', dueAt);
}

async function deletePayload({ store, payloads }: Connection, eventId: string): Promise<void> {
  const address = payloads.addressOf(eventId);
  if (address === undefined) return;
  await payloads.delete(address);
  await store.deleteClaim(eventId);
}
