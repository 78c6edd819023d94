import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import type { EventDefinition } from '../../events/definition.ts';
import type { SagaOutcome } from '../../store/sagas/records.ts';

export interface SagaEnding {
  readonly id: string;
  /** `failed` means that every step which was known to have taken effect is undone. `closed` is an operator's doing. */
  readonly outcome: SagaOutcome;
  /** The step that failed. */
  readonly step?: string;
  /** The step's reason, `timed-out`, or the operator's. */
  readonly reason?: string;
}

export interface OwnEvents<Name extends string = string> {
  readonly Ended: EventDefinition<`${Name}.ended`, StandardSchemaV1<SagaEnding>>;
  readonly Timer: EventDefinition<`${Name}.timer`, StandardSchemaV1<{ readonly id: string }>>;
}

type TextField = { readonly type: 'string'; readonly enum?: readonly string[] };

const TEXT: TextField = { type: 'string' };
const OUTCOME: TextField = { type: 'string', enum: ['completed', 'failed', 'closed'] };

/** They follow from the name alone, so the `outbox` command can emit them without the saga's code. */
export function ownEventsOf<Name extends string>(name: Name): OwnEvents<Name> {
  return {
    Ended: Object.freeze({
      type: `${name}.ended` as const,
      description: 'An instance of the saga has ended, with this outcome.',
      schema: textFields<SagaEnding>({ id: TEXT, outcome: OUTCOME, step: TEXT, reason: TEXT }, ['id', 'outcome']),
    }),
    Timer: Object.freeze({
      type: `${name}.timer` as const,
      description: 'A timer of the saga is due. Only the saga itself has a use for it.',
      schema: textFields<{ id: string }>({ id: TEXT }, ['id']),
    }),
  };
}

/** The package depends on no schema library, and these two events need very little of one. */
function textFields<Data>(
  properties: Readonly<Record<string, TextField>>,
  required: readonly string[],
): StandardSchemaV1<Data> & StandardJSONSchemaV1<Data> {
  const jsonSchema = (): Record<string, unknown> => ({ type: 'object', properties, required });
  const validate = (data: unknown): StandardSchemaV1.Result<Data> => {
    const value: Record<string, string> = {};
    for (const [name, field] of Object.entries(properties)) {
      const given = (data as Record<string, unknown> | null | undefined)?.[name];
      if (given === undefined && !required.includes(name)) continue;
      if (typeof given !== 'string' || field.enum?.includes(given) === false) {
        return { issues: [{ path: [name], message: `Expected ${field.enum?.join(' or ') ?? 'a string'}` }] };
      }
      value[name] = given;
    }
    return { value: value as Data };
  };
  return {
    '~standard': {
      version: 1,
      vendor: 'dynamodb-outbox',
      validate,
      jsonSchema: { input: jsonSchema, output: jsonSchema },
    },
  };
}
