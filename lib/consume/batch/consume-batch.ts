import { type CloudEvent, sequenceOf } from '../../events/cloud-event.ts';
import { OutboxError } from '../../events/errors.ts';
import { within } from '../../runtime/clock.ts';
import type { EventRef, Log } from '../../store/records.ts';
import { applyArrival, logsToRead, placeOf } from '../apply/arrival.ts';
import type { Arrival, Consumption } from '../apply/consumption.ts';
import { standsAlone } from '../apply/refusals.ts';
import { HandlerTimeout } from '../policy/verdict.ts';
import { deliveriesOf, type QueueRecord, REDRIVE_ATTRIBUTE, unwrap } from './message.ts';

/** Bounds the handlers that run at once when a mapping has a large batch size. */
const MAX_CONCURRENT_KEYS = 50;

/** A message that failed, with the later messages of its key, which did not run. */
export interface GroupFailure {
  readonly record: QueueRecord;
  readonly held: readonly QueueRecord[];
  readonly error: unknown;
  readonly attempt: number;
  /** Missing when the message cannot be read. */
  readonly arrival?: Arrival;
}

type Message = { readonly record: QueueRecord } & (
  | { readonly event: CloudEvent; readonly place: EventRef }
  | { readonly event?: undefined; readonly error: unknown }
);

/** Runs keys in parallel and each key in order. Returns the records that are not known to be done. */
export async function consumeBatch(
  run: Consumption,
  records: readonly QueueRecord[],
  onFailure: (failure: GroupFailure) => Promise<void>,
): Promise<QueueRecord[]> {
  const { clock } = run.connection;
  const holdsLater = (cause: unknown): boolean => !run.intake?.keepsOrder && !standsAlone(cause);
  const done = new Set<QueueRecord>();
  const running = new Map<Message[], (error: unknown) => GroupFailure>();

  const consumeGroup = async (group: Message[]): Promise<void> => {
    for (const [index, message] of group.entries()) {
      const { record } = message;
      const attempt = deliveriesOf(record);
      let arrival: Arrival | undefined;
      const failure = (cause: unknown): GroupFailure => {
        run.tally.failed++;
        const held = holdsLater(cause) ? group.slice(index + 1).map((later) => later.record) : [];
        return { record, held, error: cause, attempt, arrival };
      };
      running.set(group, failure);
      try {
        if (!message.event) throw message.error;
        const { event, place } = message;
        const redriven = record.messageAttributes?.[REDRIVE_ATTRIBUTE] !== undefined;
        arrival = { event, body: record.body, place, attempt, redriven, current: { sequence: place.sequence, event } };
        if (!(await applyArrival(run, arrival))) return;
        done.add(record);
      } catch (cause) {
        if (running.delete(group)) await onFailure(failure(cause));
        if (holdsLater(cause)) return;
      } finally {
        running.delete(group);
      }
    }
  };

  const messages = records.map((record) => read(run, record));
  const logs = messages.flatMap(({ event }) => (event ? logsToRead(run, event) : []));
  run.standings.plan(logs);
  if (logs[0] !== undefined) await assertNotStranded(run, logs[0]);
  const groups = toGroups(run, messages).values();
  const worker = async (): Promise<void> => {
    for (const group of groups) await consumeGroup(group);
  };
  const work = Promise.all(Array.from({ length: Math.min(records.length, MAX_CONCURRENT_KEYS) }, worker));

  // A handler that hangs is a failure like any other. It is reported while there is still time to.
  const giveUpAt = run.returnBy - Math.min(500, (run.returnBy - run.stopAt) / 4);
  if (!(await within<unknown>(clock, giveUpAt - clock.now(), work, () => false))) {
    const error = new HandlerTimeout();
    const reports = Array.from(running.values(), (failure) => onFailure(failure(error)));
    running.clear();
    await within<unknown>(clock, run.returnBy - clock.now(), Promise.all(reports), () => undefined);
  }
  return records.filter((record) => !done.has(record));
}

/** Messages may be dropped only while a rebuild is alive to send them again. After that they stay, and raise alarms. */
async function assertNotStranded({ connection, standings, subscription }: Consumption, log: Log): Promise<void> {
  const { paused, leaseUntil = Infinity } = (await standings.read(log)).record;
  if (!paused || connection.clock.now() <= leaseUntil) return;
  throw new OutboxError(
    'UNAVAILABLE',
    `Subscription ${subscription} is paused by a rebuild that stopped half-way. Run \`outbox replay --subscription ${subscription} --resume\`.`,
  );
}

function toGroups({ connection, readsLog }: Consumption, messages: readonly Message[]): Map<string, Message[]> {
  const groups = new Map<string, Message[]>();
  // Another outbox's key of the same name must not hold up this one's.
  const isOthers = ({ origin = connection.origin }: CloudEvent): boolean => readsLog && origin !== connection.origin;
  for (const message of messages) {
    const { record, event } = message;
    const key =
      event?.partitionkey === undefined ? event?.id : `${isOthers(event) ? event.origin : ''} ${event.partitionkey}`;
    const name = record.attributes?.MessageGroupId ?? key ?? record.messageId;
    const group = groups.get(name) ?? [];
    groups.set(name, group);
    group.push(message);
  }
  // Sorting spares reads of the log, and is all the order there is for a consumer that may not read it.
  const rank = ({ event }: Message): number => (event && sequenceOf(event)) || 0;
  for (const group of groups.values()) if (group.every(({ event }) => event)) group.sort((a, b) => rank(a) - rank(b));
  return groups;
}

function read({ intake, readsLog }: Consumption, record: QueueRecord): Message {
  try {
    if (intake) return { record, ...intake.read(record.body) };
    const event = unwrap(record.body);
    return { record, event, place: placeOf(event, readsLog) };
  } catch (error) {
    return { record, error };
  }
}
