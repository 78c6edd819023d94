import { isDeepStrictEqual } from 'node:util';
import type { AttributeValue } from '@aws-sdk/client-dynamodb';
import { convertToAttr, type marshallOptions } from '@aws-sdk/util-dynamodb';
import { describeError, type FailedWrite, OutboxError } from '../events/errors.ts';
import { assertSpelling } from '../events/options.ts';
import { describeWrite, type Write } from '../store/commit.ts';
import { writtenTwice } from '../store/dynamo/commit-outcome.ts';
import type { TransactionItem } from './transaction.ts';

const ACTIONS = ['Put', 'Update', 'Delete', 'ConditionCheck'] as const;

/** The fields whose misspelling nothing else would notice. */
const OPTIONAL = ['ConditionExpression', 'ReturnValuesOnConditionCheckFailure'];
const REQUIRED = /^(TableName|Item|Key|UpdateExpression)$/;
/** Single writes take these. They change nothing that is stored, so a transaction can do without them. */
const HARMLESS = /^Return(Values|ConsumedCapacity|ItemCollectionMetrics)$/;
/** Single writes take these too, and they do. */
const LEGACY = ['Expected', 'AttributeUpdates'];

type Fields = Record<string, unknown>;

/** Converts at once, so that a later change to the caller's objects cannot reach the commit. */
export function toWrite(
  item: TransactionItem,
  index: number,
  label: string | undefined,
  options?: marshallOptions,
): Write {
  const [action, ...others] = ACTIONS.filter((name) => item?.[name] !== undefined);
  if (!action || others.length > 0 || OPTIONAL.some((field) => field in item)) {
    const shapes = '{ Put }, { Update }, { Delete } or { ConditionCheck }';
    throw new OutboxError(
      'INVALID_WRITE',
      `Write ${index} is not a transaction item. Give exactly one of ${shapes}, with its fields inside.`,
    );
  }
  const input = item[action] as unknown as Fields;
  const tableName = input?.TableName as string;
  const write: FailedWrite = { index, action, tableName, ...(label !== undefined && { label }) };
  const refuse = (problem: string, cause?: unknown): never => {
    throw new OutboxError('INVALID_WRITE', `Cannot run ${describeWrite(write)}: ${problem}`, { write, cause });
  };
  const given = Object.entries(input ?? {}).filter(
    ([name, value]) => value !== undefined && !HARMLESS.test(name) && !REQUIRED.test(name),
  );
  assertSpelling(`The input of ${describeWrite(write)}`, Object.fromEntries(given), OPTIONAL, 'INVALID_WRITE');
  for (const [name] of given) if (LEGACY.includes(name)) refuse(`a transaction takes no ${name}. Use an expression.`);
  const target = action === 'Put' ? 'Item' : 'Key';
  const expression = { Update: 'UpdateExpression', ConditionCheck: 'ConditionExpression' }[action as string];
  for (const field of ['TableName', target, expression]) {
    if (field && !input?.[field]) refuse(`it has no ${field}.`);
  }

  const convert = (field: string): Record<string, AttributeValue> | undefined => {
    try {
      // One attribute at a time, as in the document client: a whole item is judged by its `constructor`.
      const values = Object.entries(input[field] ?? {})
        .filter(([, value]) => value !== undefined && typeof value !== 'function')
        .map(([name, value]) => [name, convertToAttr(value, { removeUndefinedValues: true, ...options })]);
      // DynamoDB refuses an empty map of expression values, which some libraries produce.
      return values.length === 0 ? undefined : Object.fromEntries(values);
    } catch (cause) {
      return refuse(`DynamoDB cannot store a value in its ${field}. ${describeError(cause)}`, cause);
    }
  };
  const names = { ...(input.ExpressionAttributeNames as Fields | undefined) };
  const request = {
    TableName: tableName,
    [target]: convert(target),
    ...(action === 'Update' && { UpdateExpression: input.UpdateExpression }),
    ConditionExpression: input.ConditionExpression || undefined,
    ExpressionAttributeNames: Object.keys(names).length > 0 ? names : undefined,
    ExpressionAttributeValues: convert('ExpressionAttributeValues'),
    ReturnValuesOnConditionCheckFailure: input.ReturnValuesOnConditionCheckFailure,
  };
  return { ...write, request: { [action]: request } };
}

/** Two puts that differ cannot be compared without the table's key schema. DynamoDB refuses those, to the same error. */
export function assertDistinctItem(write: Write, earlier: readonly Write[]): void {
  const twin = earlier.find((other) => other.tableName === write.tableName && isSameItem(write, other));
  if (!twin) return;
  const { request: _, ...failed } = write;
  throw writtenTwice(`Both ${describeWrite(twin)} and ${describeWrite(write)}`, { write: failed });
}

function isSameItem(left: Write, right: Write): boolean {
  const keyOf = ({ request }: Write): Fields | undefined =>
    (request.Update ?? request.Delete ?? request.ConditionCheck)?.Key;
  const [a, b] = [left, right].map((write): Fields | undefined => write.request.Put?.Item ?? keyOf(write));
  const key = keyOf(left) ?? keyOf(right);
  return key ? Object.keys(key).every((name) => isDeepStrictEqual(a?.[name], b?.[name])) : isDeepStrictEqual(a, b);
}
