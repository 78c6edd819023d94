import { createHash } from 'node:crypto';
import { type AttributeValue, QueryCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import { PARTITION } from '../layout.ts';
import type { RelayStore } from '../relay-records.ts';
import { FORMAT, type Item, itemKey, number, numberIn, seconds, text } from './items.ts';
import { type DynamoTable, updateItem } from './table.ts';

const LEASE_KEPT_MS = 86_400_000;
const DESTINATIONS = text(`${PARTITION.sweeper}destinations`);

/** By a hash, since a lease's name can hold a key of any length. */
function leaseKey(name: string): Item {
  return {
    pk: text(`${PARTITION.sweeper}lease#${createHash('sha256').update(name).digest('hex')}`),
    sk: text('lease'),
  };
}

function destinationKey(name: string): Item {
  return { pk: DESTINATIONS, sk: text(`destination#${name}`) };
}

function timeOrNothing(timeMs: number | undefined): AttributeValue | undefined {
  return timeMs === undefined ? undefined : number(timeMs);
}

export function dynamoRelayRecords(table: DynamoTable): RelayStore {
  const readDestinations: RelayStore['readDestinations'] = async () => {
    const command = new QueryCommand({
      TableName: table.tableName,
      KeyConditionExpression: 'pk = :destinations',
      ExpressionAttributeValues: { ':destinations': DESTINATIONS },
      ConsistentRead: true,
    });
    const { Items = [] } = await table.client.send(command, callOptions());
    return Items.map((item) => ({
      name: item.name?.S ?? '',
      incarnation: item.incarnation?.S,
      lookedAt: numberIn(item.lookedAt),
      usedAt: numberIn(item.usedAt),
      doubtSince: numberIn(item.doubtSince),
    }));
  };

  return {
    readDestinations,

    setLease: (name, { owner, now, lengthMs }) =>
      updateItem(table, leaseKey(name), {
        set: {
          v: FORMAT,
          owner: text(owner),
          until: number(lengthMs > 0 ? now + lengthMs : 0),
          ttl: seconds(now + LEASE_KEPT_MS),
        },
        condition: 'attribute_not_exists(#owner) OR #owner = :new_owner OR #until <= :now',
        values: { ':now': number(now) },
      }),

    async raiseShards(count) {
      await updateItem(table, itemKey.sweeper(), {
        set: { v: FORMAT, shards: number(count) },
        condition: 'attribute_not_exists(#shards) OR #shards < :new_shards',
      });
    },

    async updateDestination({ name, incarnation, lookedAt, usedAt, doubtSince }) {
      await updateItem(table, destinationKey(name), {
        set: {
          v: FORMAT,
          name: text(name),
          incarnation: incarnation === undefined ? undefined : text(incarnation),
          lookedAt: timeOrNothing(lookedAt),
          usedAt: timeOrNothing(usedAt),
          doubtSince: timeOrNothing(doubtSince),
        },
      });
    },

    async dismissDoubts() {
      for (const { name, doubtSince } of await readDestinations()) {
        if (doubtSince === undefined) continue;
        await updateItem(table, destinationKey(name), { set: { v: FORMAT }, remove: ['doubtSince'] });
      }
    },
  };
}
