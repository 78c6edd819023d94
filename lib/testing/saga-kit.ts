import type { EventDefinition, EventInput } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import { assertOptions } from '../events/options.ts';
import { createConsumer } from '../inbox/consumer.ts';
import { systemClock } from '../runtime/clock.ts';
import { ENV } from '../runtime/environment.ts';
import { close, retry } from '../sagas/decide/verbs.ts';
import type { Saga } from '../sagas/define-saga.ts';
import { intervene } from '../sagas/run/intervene.ts';
import type { SagaInstance } from '../sagas/summary.ts';
import type { Commit } from '../store/commit.ts';
import type { StoreOverrides } from '../store/connect.ts';
import { memoryPayloads, memoryStore } from '../store/memory/store.ts';
import type { StoredEvent } from '../store/records.ts';
import { withInstances } from '../store/sagas/memory.ts';
import { lengthOf } from '../write/delivery-time.ts';
import { createOutbox } from '../write/outbox.ts';
import type { Delay } from '../write/transaction.ts';
import { type Recording, toRecording } from './recording.ts';
import { deliverMessage, emitAlone, runWith, watched } from './surroundings.ts';

type Deliver<Result> = <Definition extends EventDefinition>(
  definition: Definition,
  data: EventInput<Definition>,
) => Promise<Result>;

/** A saga's consumer in memory, on a clock that moves only when told to. A recording leaves out the saga's timers. */
export interface SagaKit<State = unknown> {
  /** Hands the saga an event of the past. */
  given: Deliver<void>;
  /** Hands the saga an event, and records what it emits. Rejects with the error that would fail the message. */
  when: Deliver<Recording<void>>;
  /** Moves the clock, and fires each timer at its time. */
  whenTimePasses(delay: Delay): Promise<Recording<void>>;
  /** As `outbox sagas retry`. */
  whenRetried(id: string): Promise<Recording<void>>;
  /** As `outbox sagas close`. */
  whenClosed(id: string, reason: string): Promise<Recording<void>>;
  read(id: string): Promise<SagaInstance<State> | undefined>;
  /** The same instances and clock under another definition, as after a deploy. */
  deploy<Next>(saga: Saga<string, Next>): SagaKit<Next>;
}

const env = { [ENV.subscription]: 'test', [ENV.readLog]: 'false' };

export function createSagaKit<State>(saga: Saga<string, State>, options?: { readonly now?: Date }): SagaKit<State> {
  assertOptions('A saga kit', options, ['now']);
  let now = options?.now?.getTime() ?? Date.now();
  const { store, instances } = withInstances(memoryStore());
  const clock = { ...systemClock, now: (): number => now };
  const memory = { store, instances, clock, payloads: memoryPayloads(), origin: 'memory' };
  const outbox = createOutbox({ source: 'test' });

  const nextTimer = (until: number): StoredEvent | undefined =>
    [...store.table.logs.values()]
      .flatMap((log) => [...log.values()])
      .filter(({ state, deliverAt = Infinity }) => state === 'pending' && deliverAt <= until)
      .sort((a, b) => (a.deliverAt ?? 0) - (b.deliverAt ?? 0))[0];

  const kitFor = <Current>(current: Saga<string, Current>): SagaKit<Current> => {
    const consumer = createConsumer({ outbox }).saga(current).handler();
    const deliver = (body: string, overrides: StoreOverrides): Promise<void> =>
      deliverMessage(consumer, { body, attempt: 1 }, { ...overrides, env });

    /** Does the work, and then fires the timers that are due, those that are set meanwhile included. */
    const record = async (until: number, work?: (overrides: StoreOverrides) => unknown): Promise<Recording<void>> => {
      const commits: Commit[] = [];
      const dataById = new Map<string, unknown>();
      const overrides: StoreOverrides = {
        connection: watched(memory, (commit) => commits.push(commit)),
        onDraft: (id, data) => dataById.set(id, data),
      };
      await runWith(overrides, () => work?.(overrides));
      for (let timer = nextTimer(until); timer; timer = nextTimer(until)) {
        now = Math.max(now, timer.deliverAt ?? now);
        // One that fails stays due, as its message would stay in the queue.
        await deliver(timer.body ?? '', overrides);
        await store.markPublished([{ ...timer, publishedAt: now }]);
      }
      now = until;
      const shown = commits.map((one) => ({ ...one, events: one.events.filter((e) => e.deliverAt === undefined) }));
      return toRecording(undefined, shown, dataById, []);
    };

    const when: Deliver<Recording<void>> = async (definition, data) => {
      let body = '';
      const keepBody = ({ events }: Commit): void => {
        body = events[0]?.body ?? '';
      };
      await emitAlone(watched(memory, keepBody), definition, data);
      if (current.listensTo.some(({ type }) => type === definition.type))
        return record(now, (overrides) => deliver(body, overrides));
      throw new OutboxError('INVALID_CONFIG', `Saga ${current.name} does not listen to ${definition.type}.`);
    };
    const operate = (id: string, verb: Parameters<typeof intervene>[2]): Promise<Recording<void>> =>
      record(now, ({ connection = memory }) => intervene(connection, { saga: current.name, id }, verb));

    return {
      when,
      given: async (definition, data) => void (await when(definition, data)),
      async whenTimePasses(delay) {
        if (Number.isFinite(lengthOf(delay))) return record(now + lengthOf(delay));
        throw new OutboxError('INVALID_CONFIG', 'Give seconds, minutes, hours or days, as in { minutes: 5 }.');
      },
      whenRetried: (id) => operate(id, retry),
      whenClosed: (id, reason) => operate(id, (instance, at) => close(instance, reason, at)),
      read: (id) => runWith({ connection: memory }, () => current.read(outbox, id)),
      deploy: kitFor,
    };
  };
  return kitFor(saga);
}
