import type { DeadEventDetails, DeadFilter, DeadPage, Operations, Resolution } from '../../operations/index.ts';
import type { Input } from '../http/input.ts';

/** The page groups and filters the whole list itself, so that an action can name exactly what it shows. */
const MAX_DEAD_LISTED = 20_000;

export interface Outcome {
  /** How many events were redriven or skipped. */
  readonly resolved: number;
  /** Other dead letters of their keys, which went back to their queue. */
  readonly released: number;
  readonly diedAgain: number;
}

export interface DeadCalls {
  list(): Promise<DeadPage>;
  show(input: Input): Promise<DeadEventDetails[]>;
  redrive(input: Input): Promise<Outcome>;
  skip(input: Input): Promise<Outcome>;
}

export function deadCalls(operations: Operations): DeadCalls {
  // Reading a queue hides its messages, so two calls at once would each miss some.
  let last: Promise<unknown> = Promise.resolve();
  const inTurn = <Result>(work: () => Promise<Result>): Promise<Result> => {
    const result = last.then(work, work);
    last = result;
    return result;
  };

  const resolve = (input: Input, act: (filter: DeadFilter) => Promise<Resolution>): Promise<Outcome> => {
    const filters = filtersFor(input.list('events'));
    return inTurn(async () => {
      const outcome = { resolved: 0, released: 0, diedAgain: 0 };
      for (const filter of filters) {
        const { events, released, sweep } = await act(filter);
        const named = new Set(filter.ids);
        const resolved = events.filter(({ id }) => named.has(id)).length;
        outcome.resolved += resolved;
        outcome.released += released + events.length - resolved;
        outcome.diedAgain += sweep?.dead ?? 0;
      }
      return outcome;
    });
  };

  return {
    list: () => inTurn(() => operations.listDead({ limit: MAX_DEAD_LISTED })),
    show: (input) => inTurn(() => operations.showDead(input.text('id'), placeOf(input.optionalText('subscription')))),
    redrive: (input) => resolve(input, (filter) => operations.redrive(filter)),
    skip: (input) => resolve(input, (filter) => operations.skip({ ...filter, reason: input.text('reason') })),
  };
}

/** One event can be dead in several places, so each id goes with its place. */
function filtersFor(events: readonly Input[]): DeadFilter[] {
  const idsByPlace = new Map<string | undefined, string[]>();
  for (const event of events) {
    const subscription = event.optionalText('subscription');
    const ids = idsByPlace.get(subscription) ?? [];
    ids.push(event.text('id'));
    idsByPlace.set(subscription, ids);
  }
  return [...idsByPlace].map(([subscription, ids]) => ({ ...placeOf(subscription), ids }));
}

function placeOf(subscription: string | undefined): Pick<DeadFilter, 'subscription' | 'relay'> {
  return subscription === undefined ? { relay: true } : { subscription };
}
