import { sendingTo } from '../../inbox/own-queue.ts';
import type { WaitingRoom } from '../../inbox/waiting/room.ts';
import * as sdk from '../../runtime/sqs-sdk.ts';
import { dynamoWaits } from '../../store/dynamo/inbox/waits.ts';
import { subscriptionOf } from '../target/find-outbox.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';

export function inboxesAmong(sites: readonly (Site | InboxSite)[]): InboxSite[] {
  return sites.filter((site) => 'inbox' in site);
}

/** An inbox as its consumers and its watcher see it. */
export function roomOf(site: InboxSite): WaitingRoom {
  const { store, clock, table, inbox, sqs } = site;
  const sendBack = sendingTo(
    (name) => subscriptionOf(site, name).queue.url,
    async () => ({ sdk, client: sqs }),
  );
  const graceMs = inbox.graceSeconds * 1000;
  return { store, clock, waits: dynamoWaits(table), graceMs, sendBack };
}
