import type { Preparation } from '../../consume/handlers.ts';
import { checkInstance, readInstance } from '../../store/sagas/instances.ts';
import type { Lineage } from '../../store/sagas/records.ts';
import { addresseesOf, decide } from '../decide/decide.ts';
import type { Blueprint } from '../definition/blueprint.ts';
import { carryOut, labelOf } from './carry-out.ts';

/** Reads an event's instance and decides. If another event gets there first, the commit fails and this runs again. */
export function preparationOf(saga: Blueprint): Preparation {
  return async (event, { cloudEvent: wire, outbox: connection, source, hops }) => {
    const { correlationId, context } = event;
    const lineage: Lineage = { source, correlationId, context, hops };
    const decisions = await Promise.all(
      addresseesOf(saga, event).map(async (id) => {
        const ref = { saga: saga.name, id };
        const read = await readInstance(connection, ref);
        const turn = await decide(saga, read.instance, { id, event, wire, lineage, now: connection.clock.now() });
        return { ref, read, turn };
      }),
    );
    const lineages = decisions.flatMap(({ turn }) => turn?.instance.lineage ?? []);

    return {
      descent: lineages.sort((a, b) => b.hops - a.hops)[0],
      handle(tx) {
        for (const { ref, read, turn } of decisions) {
          if (turn) carryOut(connection, tx, read, turn, event.id);
          // A read can see one item of a transaction before another. Only a condition is sure of the instance.
          else tx.check(checkInstance(connection, ref, read), labelOf(ref));
        }
      },
    };
  };
}
