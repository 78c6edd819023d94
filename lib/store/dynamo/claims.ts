import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { callOptions } from '../../runtime/aws-calls.ts';
import type { EventRef, PayloadClaim } from '../records.ts';
import type { ClaimStore } from '../store.ts';
import { FORMAT, indexKeys, itemKey, number, numberIn, text, toIndexEntry } from './items.ts';
import { type Change, type DynamoTable, getItem, updateItem } from './table.ts';

export function claimChange(
  { shards }: DynamoTable,
  eventId: string,
  move: { from?: PayloadClaim['state']; to: PayloadClaim['state']; dueAt: number; event?: EventRef },
): Change {
  const { from, to, dueAt, event } = move;
  return {
    set: {
      v: FORMAT,
      state: text(to),
      log: event && text(event.log),
      sequence: event && number(event.sequence),
      ...indexKeys('payload', { log: eventId, dueAt, waitingSince: dueAt }, shards),
    },
    ...(from && { condition: '#state = :from', values: { ':from': text(from) } }),
  };
}

export function dynamoClaims(table: DynamoTable): ClaimStore {
  return {
    async createClaim(eventId, dueAt) {
      // A copy of this request may land after the commit, and must not take the claim back.
      const change = {
        ...claimChange(table, eventId, { to: 'uploading', dueAt }),
        condition: 'attribute_not_exists(#pk)',
      };
      await updateItem(table, itemKey.claim(eventId), change);
    },

    async readClaim(eventId) {
      const item = await getItem(table, itemKey.claim(eventId));
      if (!item) return undefined;
      const [log, sequence] = [item.log?.S, numberIn(item.sequence)];
      const event = log === undefined || sequence === undefined ? undefined : { log, sequence };
      return { state: item.state?.S as PayloadClaim['state'], dueAt: toIndexEntry(item).dueAt, event };
    },

    moveClaim: (eventId, from, to, dueAt) =>
      updateItem(table, itemKey.claim(eventId), claimChange(table, eventId, { from, to, dueAt })),

    async deleteClaim(eventId) {
      const command = new DeleteItemCommand({ TableName: table.tableName, Key: itemKey.claim(eventId) });
      await table.client.send(command, callOptions());
    },
  };
}
