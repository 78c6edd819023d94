import { unmarshall } from '@aws-sdk/util-dynamodb';
import { toWireJson } from '../../events/cloud-event.ts';
import { OutboxError, orUnavailable } from '../../events/errors.ts';
import { bodyOf, FORMAT, type Item, indexKeys, seconds, text } from '../dynamo/items.ts';
import { getItem, namesIn } from '../dynamo/table.ts';
import { PARTITION } from '../layout.ts';
import type { IndexEntry } from '../records.ts';
import type { Connection } from '../store.ts';
import { expiryOf, hasEnded, type Instance, type InstanceRef, type Saved, stuckFrom } from './records.ts';

/** The index is read in one direction. Times that count down from this put the last to end first. */
const END_OF_TIME = 99_999_999_999_999;

/** Where instances are kept. They stay out of `Store`, which every function bundles. */
export interface InstanceTable {
  readonly tableName: string;
  readonly shards: number;
  getItem(key: Item): Promise<Item | undefined>;
}

export interface SagaConnection extends Connection {
  /** In place of `table`, for a store in memory. */
  readonly instances?: InstanceTable;
}

/** A write in the plain form that `tx` takes. It holds only if the instance is still as it was read. */
interface Guarded {
  readonly TableName: string;
  readonly ConditionExpression: string;
  readonly ExpressionAttributeNames: Record<string, string>;
  readonly ExpressionAttributeValues?: object;
}

function tableOf({ instances, table }: SagaConnection): InstanceTable {
  if (instances) return instances;
  if (table) return { ...table, getItem: (key) => getItem(table, key) };
  throw new OutboxError('INVALID_CONFIG', 'A saga needs an outbox. Pass its function to `grantWrite` on one.');
}

function keyOf({ saga, id }: InstanceRef): Item {
  return { pk: text(`${PARTITION.saga}${saga}#${id}`), sk: text('saga') };
}

/** The instance that an entry of the index stands for. */
export function refOf({ log }: Pick<IndexEntry, 'log'>): InstanceRef {
  const cut = log.indexOf('#');
  return { saga: log.slice(0, cut), id: log.slice(cut + 1) };
}

export async function readInstance(connection: SagaConnection, ref: InstanceRef): Promise<Saved> {
  const item = await orUnavailable("read the saga's instance", tableOf(connection).getItem(keyOf(ref)));
  if (!item) return {};
  const instance = parse(item, ref);
  // TTL deletes late, and what a start does must not depend on how late.
  const hasExpired = (expiryOf(instance) ?? Infinity) <= connection.clock.now();
  return { instance: hasExpired ? undefined : instance, revision: item.revision?.S };
}

function parse(item: Item, { saga, id }: InstanceRef): Instance {
  try {
    return JSON.parse(bodyOf(item) ?? '');
  } catch {
    const problem = 'its item is damaged, or in a format that this code does not know';
    throw new OutboxError('UNREADABLE_EVENT', `Saga ${saga}, instance ${JSON.stringify(id)}: ${problem}.`);
  }
}

export function putInstance(
  connection: SagaConnection,
  instance: Instance,
  read: Saved,
): Guarded & { readonly Item: object } {
  const { saga, id, startedAt: waitingSince, updatedAt } = instance;
  const expiresAt = expiryOf(instance);
  const [list, dueAt] = hasEnded(instance)
    ? (['saga-ended', END_OF_TIME - updatedAt] as const)
    : (['saga', stuckFrom(instance)] as const);
  const item: Item = {
    ...keyOf(instance),
    v: FORMAT,
    // A count would begin again after an expiry, and could then be mistaken for one that was read before it.
    revision: text(connection.clock.uuid()),
    body: text(toWireJson(instance)),
    ...indexKeys(list, { log: `${saga}#${id}`, dueAt, waitingSince }, tableOf(connection).shards),
    ...(expiresAt !== undefined && { ttl: seconds(expiresAt) }),
  };
  return { ...guard(connection, read), Item: unmarshall(item) };
}

export function checkInstance(
  connection: SagaConnection,
  ref: InstanceRef,
  read: Saved,
): Guarded & { readonly Key: object } {
  return { ...guard(connection, read), Key: unmarshall(keyOf(ref)) };
}

function guard(connection: SagaConnection, { revision }: Saved): Guarded {
  const condition = revision === undefined ? 'attribute_not_exists(#revision)' : '#revision = :read';
  return {
    TableName: tableOf(connection).tableName,
    ConditionExpression: condition,
    ExpressionAttributeNames: namesIn(condition),
    ExpressionAttributeValues: revision === undefined ? undefined : { ':read': revision },
  };
}
