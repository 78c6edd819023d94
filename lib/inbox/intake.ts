import { placeOf } from '../consume/apply/arrival.ts';
import type { Intake } from '../consume/apply/consumption.ts';
import { isKeyed } from '../consume/apply/locate.ts';
import { applyById } from '../consume/apply/once-by-id.ts';
import { markerLogsOf } from '../consume/rule/by-id.ts';
import { type CloudEvent, sequenceOf } from '../events/cloud-event.ts';
import { matchesType } from '../events/type-pattern.ts';
import { openEnvelope } from './messages/envelope.ts';
import { readMessage, type Senders } from './messages/read-message.ts';
import { slotLog } from './rule/history.ts';
import { drain } from './waiting/drain.ts';
import { findSlot } from './waiting/slots.ts';
import { type Listening, takeTurn } from './waiting/take-turn.ts';

/** Keyed events of an outbox take their turn. Any other is applied once by its source and id. */
export function createIntake(inbox: Listening, senders: Senders): Intake {
  const slotOf = ({ partitionkey = '' }: CloudEvent, slot: number): string => slotLog(partitionkey, slot);
  let noted: Promise<void> | undefined;

  return {
    keepsOrder: !senders.foreign,

    read(body) {
      const event = readMessage(body, senders);
      const sequence = sequenceOf(event);
      return { event, place: sequence === undefined ? placeOf(event, false) : { log: slotOf(event, 0), sequence } };
    },

    logsToRead(event) {
      if (!isKeyed(event)) return markerLogsOf(event);
      return event.origin === undefined ? [slotOf(event, 0), slotOf(event, 1)] : [slotOf(event, 0)];
    },

    async apply(run, arrival, standing) {
      const { event, place } = arrival;
      if (standing.record.heardAt === undefined) {
        noted ??= inbox.waits.recordFirstDelivery(run.subscription, inbox.clock.now());
        await noted;
      }
      // A topic cannot filter others' messages by type, so the subscription does.
      if (senders.foreign && !matchesType(run.listed, event.type) && openEnvelope(arrival.body).topic) return 'done';
      if (!isKeyed(event)) return applyById(run, arrival, standing);

      const log = await findSlot(run.standings.read, event);
      arrival.place = { ...place, log };
      const { waiting = 0 } = (await run.standings.read(log)).position;
      const taken = await takeTurn(inbox, run, arrival);
      if (taken === 'passed' && waiting > 0) await drain(inbox, run, log);
      return taken === 'moved' ? 'moved' : 'done';
    },
  };
}
