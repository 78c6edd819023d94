import type { DeadEvent } from '../../../../operations/index.ts';
import type { Outcome } from '../../../api/dead.ts';
import type { Action } from '../../parts/action.tsx';
import { count, number } from '../../parts/text.tsx';
import { call } from '../../server/call.ts';

/** The server is given the events themselves and never the filter, so one that has died since is left alone. */
function targets(events: readonly DeadEvent[]): Pick<DeadEvent, 'id' | 'subscription'>[] {
  return events.map(({ id, subscription }) => ({ id, subscription }));
}

export function redriveAction(chosen: readonly DeadEvent[], all: readonly DeadEvent[]): Action {
  return {
    name: `Redrive ${count(chosen.length, 'event')}`,
    consequences: ['Each is tried again, and the events that wait behind it follow in order.', othersOf(chosen, all)],
    run: async () => describe('Redrove', chosen, await call('redrive', { events: targets(chosen) })),
  };
}

/** An event that only waits behind another has done nothing wrong. */
export function skippable(events: readonly DeadEvent[]): DeadEvent[] {
  return events.filter(({ waitsFor }) => waitsFor === undefined);
}

export function skipAction(shown: readonly DeadEvent[], all: readonly DeadEvent[]): Action {
  const chosen = skippable(shown);
  return {
    name: `Skip ${count(chosen.length, 'event')}`,
    consequences: [
      'A skip cannot be undone. Events that only wait behind a skipped one are not skipped: they go on.',
      othersOf(chosen, all),
    ],
    final: true,
    run: async (reason) => describe('Skipped', chosen, await call('skip', { events: targets(chosen), reason })),
  };
}

/** A key's letters are handled in order, so they leave the dead-letter queue together. */
function othersOf(chosen: readonly DeadEvent[], all: readonly DeadEvent[]): string | false {
  const laneOf = ({ subscription, key }: DeadEvent): string | undefined =>
    subscription && key && `${subscription} ${key}`;
  const [lanes, named] = [new Set(chosen.flatMap((event) => laneOf(event) ?? [])), new Set(chosen)];
  const others = all.filter((event) => !named.has(event) && lanes.has(laneOf(event) ?? '')).length;
  return (
    others > 0 && `To keep the order, ${count(others, 'other dead letter')} of the same keys will go back to the queue.`
  );
}

function describe(verb: string, chosen: readonly DeadEvent[], { resolved, released, diedAgain }: Outcome): string {
  const sentences = [
    `${verb} ${count(resolved, 'event')}.`,
    resolved < chosen.length && `${number(chosen.length - resolved)} had been dealt with, or could not be read.`,
    released > 0 && `${count(released, 'other dead letter')} of the same keys went back to the queue.`,
    diedAgain > 0 && `${number(diedAgain)} died again.`,
  ];
  return sentences.filter(Boolean).join(' ');
}
