import type { CloudEvent } from '../../events/cloud-event.ts';
import { readableWireForm, withData } from '../../store/log.ts';
import { indexPages } from '../paging/index-pages.ts';
import { explain } from '../target/explain-error.ts';
import type { InboxSite, Site } from '../target/open-outbox.ts';
import { readLetters } from './letters.ts';
import { inOrder } from './list.ts';
import { settleAll } from './queue-reader.ts';
import { readDeadEvents } from './relay-events.ts';
import { type DeadEvent, type DeadFilter, select } from './selection.ts';

export interface DeadEventDetails extends DeadEvent {
  /** The destinations that accepted it. A redrive does not send to them again. */
  readonly acceptedBy?: readonly string[];
  /** The wire form, with the data of a large event fetched. */
  readonly cloudEvent?: CloudEvent;
  /** Why the data of a large event could not be fetched. */
  readonly dataError?: string;
  /** The text, in place of `cloudEvent`, of one that cannot be read. */
  readonly body?: string;
}

/** One for each place where the event is dead. */
export async function showDead(
  sites: readonly (Site | InboxSite)[],
  id: string,
  { subscription, relay }: Pick<DeadFilter, 'subscription' | 'relay'> = {},
): Promise<DeadEventDetails[]> {
  const selection = select(sites, { ids: [id], subscription, relay });
  const found = new Map<string, DeadEventDetails>();
  const add = async (
    site: Site | InboxSite,
    event: DeadEventDetails,
    wire: CloudEvent | undefined,
    body?: string,
  ): Promise<void> => {
    const content = wire
      ? await withData(site, wire).then(
          (cloudEvent) => ({ cloudEvent }),
          (error) => ({ cloudEvent: wire, dataError: explain(error).message }),
        )
      : { body };
    found.set(`${event.stage} ${event.subscription}`, { ...event, ...content });
  };

  const { relay: outbox } = selection;
  for await (const entries of outbox ? indexPages(outbox, 'dead') : []) {
    const [dead] = await readDeadEvents(outbox as Site, selection, entries);
    if (!dead) continue;
    await add(
      outbox as Site,
      { ...dead.event, acceptedBy: dead.stored.acceptedBy },
      readableWireForm(dead.stored),
      dead.stored.body,
    );
    break;
  }
  await settleAll(
    selection.subscriptions.map(({ site, subscription: each }) =>
      readLetters(site, each, async (letters) => {
        for (const { event, wire, message } of letters)
          if (selection.names(event.id)) await add(site, event, wire, message.Body);
        return [];
      }),
    ),
  );
  return inOrder([...found.values()]);
}
