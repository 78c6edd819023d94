import { toEvent } from '../events/cloud-event.ts';
import { decodeData } from '../events/decode-data.ts';
import type { EventDefinition, EventInput, EventOf } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import type { OutboxEvent } from '../events/event.ts';
import type { ConsumerLambda } from '../modules/definition.ts';
import { type Clock, systemClock } from '../runtime/clock.ts';
import { assertCount } from '../runtime/environment.ts';
import { dynamoWaits } from '../store/dynamo/inbox/waits.ts';
import type { DynamoTable } from '../store/dynamo/table.ts';
import { withData } from '../store/log.ts';
import { lengthOf } from '../write/delivery-time.ts';
import type { Delay, EmitOptions } from '../write/transaction.ts';
import { type Match, matches } from './match.ts';
import { seededRandom } from './seeded-random.ts';
import { loadSubscribers, type Selection, selectModules } from './subscribers.ts';
import { emitAlone, runWith } from './surroundings.ts';
import { createTestInbox, type TestInbox, type TestInboxOptions } from './test-inbox.ts';
import { createThrowaways, type TableShape } from './throwaway.ts';
import { createTraffic, type Traffic } from './traffic.ts';
import { show, waitFor } from './waiting.ts';

const DEFAULT_TIMEOUT_MS = 10_000;

export interface ScenarioOptions extends Selection {
  /** Tables to make, by the environment variable that is to hold each one's name. */
  readonly tables?: Readonly<Record<string, TableShape>>;
  /** Delivers every message twice, in an order that the seed decides. */
  readonly chaos?: { readonly seed: number };
  /**
   * For each wait.
   * @default 10_000
   */
  readonly timeoutMs?: number;
}

/** Events move only while one of the `waitFor` methods or `settle` is awaited. */
export interface Scenario extends AsyncDisposable {
  /** Commits an event, as a module that is not running would. Returns its id. */
  publish<Definition extends EventDefinition>(
    definition: Definition,
    data: EventInput<Definition>,
    options?: EmitOptions,
  ): Promise<string>;
  /** Runs any code, such as an HTTP handler. Each outbox that it uses is the scenario's. */
  stimulate<Result>(work: () => Result | Promise<Result>): Promise<Result>;
  /** The scenario's first event of the type whose data matches. */
  waitForEvent<Definition extends EventDefinition>(
    definition: Definition,
    match?: Match<EventOf<Definition>['data']>,
  ): Promise<EventOf<Definition>>;
  /** Reads until the result matches or, with no `match`, is neither undefined, null nor false. */
  waitForState<State>(read: () => State | Promise<State>, match?: Match<NoInfer<State>>): Promise<State>;
  /** Waits until nothing is left to publish or deliver, delayed events apart. */
  settle(): Promise<void>;
  /** The events of the type that have arrived so far. */
  events<Definition extends EventDefinition>(
    definition: Definition,
    match?: Match<EventOf<Definition>['data']>,
  ): Promise<EventOf<Definition>[]>;
  /** Puts a consumer behind an inbox, to be given another service's events early, late or twice. */
  inbox(consumer: ConsumerLambda, options?: TestInboxOptions): TestInbox;
  /** Moves the outbox's clock on, so that delayed events fall due. */
  advanceTime(by: Delay): void;
  /** Deletes the tables and puts the variables back. `await using` calls it. */
  stop(): Promise<void>;
}

/** Runs the real relay and consumers in this process, on throwaway tables at `AWS_ENDPOINT_URL`. */
export async function startScenario(options: ScenarioOptions = {}): Promise<Scenario> {
  const modules = selectModules(options);
  const timeoutMs = assertCount('timeoutMs', options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  const random = options.chaos && seededRandom(assertCount('chaos.seed', options.chaos.seed, 0));
  let aheadMs = 0;
  const clock: Clock = { ...systemClock, now: () => Date.now() + aheadMs };

  const undoings: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    const undo = undoings.pop();
    if (undo) await Promise.resolve(undo()).finally(stop);
  };
  const advanceTime = (by: Delay): void => {
    if (!Number.isFinite(lengthOf(by))) {
      throw new OutboxError('INVALID_CONFIG', 'advanceTime takes seconds, minutes, hours or days: { minutes: 15 }.');
    }
    aheadMs += Math.ceil(lengthOf(by));
  };

  try {
    const connection = await createThrowaways(options.tables ?? {}, clock, (undo) => undoings.push(undo));
    const traffic = createTraffic(connection, await loadSubscribers(modules, options.consumers), random);
    return { ...stepsOn(traffic, timeoutMs), advanceTime, stop, [Symbol.asyncDispose]: stop };
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}

type Steps = Omit<Scenario, 'advanceTime' | 'stop' | keyof AsyncDisposable>;

function stepsOn(traffic: Traffic, timeoutMs: number): Steps {
  const { connection } = traffic;
  const stimulate: Steps['stimulate'] = (work) => runWith({ connection }, work);
  const events = async (definition: EventDefinition, match: unknown): Promise<OutboxEvent[]> => {
    const decoding = traffic.arrived
      .filter(({ type }) => type === definition.type)
      .map(async (wire) => toEvent(wire, await decodeData(await withData(connection, wire), definition)));
    return (await Promise.all(decoding)).filter(({ data }) => matches(data, match));
  };
  const matching = (match: unknown): string => (match === undefined ? '' : ` matching ${show(match)}`);

  return {
    stimulate,
    inbox: (consumer, options) =>
      createTestInbox(consumer, options, {
        waits: dynamoWaits(connection.table as DynamoTable),
        clock: connection.clock,
        run: (work) => work({ connection }),
      }),
    events: events as Steps['events'],
    publish: (definition, data, options) => emitAlone(connection, definition, data, options),

    waitForEvent: (definition, match) =>
      waitFor(traffic, {
        timeoutMs,
        describe: () => definition.type + matching(match),
        async look() {
          const [found] = await events(definition, match);
          return found && { found: found as EventOf<typeof definition> };
        },
      }),

    waitForState(read, match) {
      let last: unknown;
      return waitFor(traffic, {
        timeoutMs,
        describe: () => `a state${matching(match)}. The last was ${show(last)}`,
        async look() {
          const found = await stimulate(read);
          last = found;
          return (match === undefined ? (found ?? false) !== false : matches(found, match)) ? { found } : undefined;
        },
      });
    },

    settle: () =>
      waitFor(traffic, {
        timeoutMs,
        describe: () => 'the events to settle',
        look: async (idle) => (idle && traffic.failures.length === 0 ? { found: undefined } : undefined),
      }),
  };
}
