import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { EventDefinition, EventInput, EventOf } from '../../events/definition.ts';
import type { Delay } from '../../write/transaction.ts';

type OneOrMore<Event> = Event | readonly Event[];
type Duration<State> = Delay | ((state: State) => Delay);

/** Has an option required as soon as there is an event that calls for it. */
type RequiredWith<Event, Option extends string> = [Event] extends [never] ? unknown : Record<Option, unknown>;

/** Those of the events whose data has no text in the field. */
type Lacking<Event extends EventDefinition, Field extends string> = Event extends unknown
  ? [Field] extends [never]
    ? Event
    : EventOf<Event>['data'] extends Readonly<Record<Field, string>>
      ? never
      : Event
  : never;

export interface Exchange<
  State,
  Send extends EventDefinition,
  Done extends EventDefinition,
  Failed extends EventDefinition,
> {
  /** The command. */
  readonly send?: Send;
  /** The command's data. */
  readonly data?: (state: State) => NoInfer<EventInput<Send>>;
  /** The reply that ends it well, or several that must all come, in any order. With none, nothing is awaited. */
  readonly done?: OneOrMore<Done>;
  /** The replies of which any one ends it badly. */
  readonly failed?: OneOrMore<Failed>;
  /**
   * Why it failed. A type that is in both `done` and `failed` is a success where this gives nothing.
   * @default the reply's type
   */
  readonly reason?: (event: EventOf<Failed>) => string | undefined;
  /**
   * The instance that a reply is for, or nothing for an event that is not meant for this step.
   * @default the field that `correlateBy` names
   */
  readonly id?: (event: EventOf<Done | Failed>) => string | undefined;
  /** How long to await the replies: from a second to a year. An undo's default is its step's, or else 5 minutes. */
  readonly timeout?: Duration<State>;
}

export interface UndoPolicy {
  /**
   * How often the undo is sent, before refusals or silence leave the instance stuck.
   * @default 5
   */
  readonly maxAttempts?: number;
  /**
   * The wait after a refusal. It doubles with each.
   * @default 10 seconds
   */
  readonly retryAfter?: Delay;
  /**
   * Undo the step as soon as it times out, for a participant that may act and never answer. The undo can then overtake
   * the command.
   * @default false: a step that timed out is undone if its success comes after all
   */
  readonly onTimeout?: boolean;
}

export interface StepPolicy<State, Input, Done extends EventDefinition> {
  /** The step is skipped where this is false. */
  readonly when?: (state: State) => boolean;
  /** The state after a `done` reply. */
  readonly update?: (state: State, event: EventOf<Done>) => Input;
  /** For a step that only lets time pass, from a second to a year. A `failed` event can cut it short. */
  readonly wait?: Duration<State>;
  /** The step's earlier names, under which instances may still know it. */
  readonly formerly?: readonly string[];
  /** Only instances that began with the step still run it. */
  readonly retired?: boolean;
}

/** What `step` returns. */
export interface SagaStep {
  readonly name: string;
}

/** Each call infers its own events, which the elements of a plain list could not. */
export type StepMaker<State, Input, Field extends string> = <
  Send extends EventDefinition = never,
  Done extends EventDefinition = never,
  Failed extends EventDefinition = never,
  Undo extends EventDefinition = never,
  Undone extends EventDefinition = never,
  Refused extends EventDefinition = never,
>(
  name: string,
  options: Exchange<State, Send, Done, Failed> &
    StepPolicy<State, Input, Done> &
    RequiredWith<Send, 'data'> &
    RequiredWith<Done, 'timeout'> &
    RequiredWith<Lacking<Done | Failed, Field>, 'id'> & {
      /** What takes the step back when the saga fails. It may be sent more than once. */
      readonly undo?: Exchange<State, Undo, Undone, Refused> &
        UndoPolicy &
        Record<'send' | 'data', unknown> &
        RequiredWith<Lacking<Undone | Refused, Field>, 'id'>;
    },
) => SagaStep;

export interface SagaOptions<
  Name extends string = string,
  Schema extends StandardSchemaV1 = StandardSchemaV1,
  Start extends EventDefinition = EventDefinition,
  Field extends string = never,
> extends Pick<EventDefinition, 'version' | 'upcasters' | 'description'> {
  /** Such as `shop.gift`. Instances are stored under it, and the saga's own events are `<name>.ended` and `<name>.timer`. */
  readonly name: Name;
  /** The state's schema. `version` and `upcasters` change it as they change an event's. */
  readonly state: Schema;
  /** The field of each event's data that holds the instance's id. */
  readonly correlateBy?: Field;
  readonly start: {
    readonly on: Start;
    /**
     * The instance's id, or nothing for an event that starts none.
     * @default the field that `correlateBy` names
     */
    readonly id?: (event: EventOf<Start>) => string | undefined;
    readonly state: (event: EventOf<Start>) => NoInfer<StandardSchemaV1.InferInput<Schema>>;
    /**
     * How long a reply may wait for the start, before its instance counts as stuck.
     * @default 1 hour
     */
    readonly timeout?: Delay;
  } & RequiredWith<Lacking<Start, Field>, 'id'>;
  /** They run in turn. When one fails, those before it are undone in reverse. */
  readonly steps: (
    step: StepMaker<StandardSchemaV1.InferOutput<Schema>, StandardSchemaV1.InferInput<Schema>, Field>,
  ) => readonly SagaStep[];
  /**
   * How long an ended instance is kept, to be read, to ignore a repeated start and to undo a late success.
   * @default 30 days
   */
  readonly retention?: Delay;
}
