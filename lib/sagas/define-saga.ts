import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Orchestration, PREPARATION } from '../consume/handlers.ts';
import type { EventDefinition } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import type { ModuleSaga, StepOutline } from '../modules/saga.ts';
import { readInstance } from '../store/sagas/instances.ts';
import { type Outbox, writerOf } from '../write/outbox.ts';
import { stateOf } from './decide/state.ts';
import { type Blueprint, type Exchange, eventsIn, eventsOut, type Step } from './definition/blueprint.ts';
import { ID_RULE, isInstanceId } from './definition/checks.ts';
import type { SagaOptions } from './definition/options.ts';
import type { OwnEvents } from './definition/own-events.ts';
import { toBlueprint } from './definition/to-blueprint.ts';
import { preparationOf } from './run/prepare.ts';
import { detailsOf, type SagaInstance } from './summary.ts';

export interface Saga<Name extends string = string, State = unknown> extends Orchestration, ModuleSaga {
  readonly name: Name;
  /** Emitted once for each instance, with its outcome and reason. */
  readonly Ended: OwnEvents<Name>['Ended'];
  /** The `events` of its subscription: the start, every reply, and its timer. */
  readonly listensTo: readonly EventDefinition[];
  /** What its outbox needs routes for: every command, `Ended` and its timer. */
  readonly publishes: readonly EventDefinition[];
  /** Undefined until the consumer has had an event for the instance, and after it has expired. */
  read(outbox: Outbox, id: string): Promise<SagaInstance<State> | undefined>;
}

/** Declares a process whose steps run in turn, and are undone in reverse when one fails. `consumer.saga` runs it. */
export function defineSaga<
  const Name extends string,
  Schema extends StandardSchemaV1,
  Start extends EventDefinition,
  const Field extends string = never,
>(options: SagaOptions<Name, Schema, Start, Field>): Saga<Name, StandardSchemaV1.InferOutput<Schema>> {
  const blueprint = toBlueprint(options as unknown as SagaOptions);
  const saga: Saga = {
    name: blueprint.name,
    Ended: blueprint.Ended,
    listensTo: eventsIn(blueprint),
    publishes: eventsOut(blueprint),
    outline: {
      description: options.description,
      start: blueprint.start.on.type,
      steps: blueprint.steps.filter(({ retired }) => !retired).map(outlineOf),
    },
    read: (outbox, id) => read(blueprint, outbox, id),
  };
  return Object.freeze({ ...saga, [PREPARATION]: preparationOf(blueprint) }) as never;
}

async function read(saga: Blueprint, outbox: Outbox, id: string): Promise<SagaInstance | undefined> {
  if (!isInstanceId(id)) throw new OutboxError('INVALID_EVENT', `Saga ${saga.name}: an id is ${ID_RULE}.`);
  const connection = writerOf(outbox).connect();
  const { instance } = await readInstance(connection, { saga: saga.name, id });
  return instance && detailsOf(instance, await stateOf(saga, instance), connection.clock.now());
}

function outlineOf(step: Step): StepOutline {
  const typesOf = ({ command, done, failed }: Exchange): NonNullable<StepOutline['undo']> => ({
    send: command?.event.type,
    done: done.map(({ type }) => type),
    failed: failed.map(({ type }) => type),
  });
  const { name, when, waits, undo } = step;
  return { name, conditional: when !== undefined, waits, ...typesOf(step), undo: undo && typesOf(undo) };
}
