import { MAX_MESSAGE_LIFE_MS } from '../../../events/limits.ts';
import type { AdminStore } from '../../subscriptions/admin-store.ts';
import type { Missed } from '../../subscriptions/records.ts';
import { itemKey, numberIn, seconds, text } from '../items.ts';
import { type DynamoTable, updateItem } from '../table.ts';
import { readPartition } from './partition.ts';
import { MISSED_SORT_PREFIX, missedChange, missedKey } from './position-items.ts';

export function dynamoMissed(table: DynamoTable): Pick<AdminStore, 'readMissed' | 'recordMissed' | 'acceptMissed'> {
  return {
    async readMissed(subscription, limit) {
      const open: Missed[] = [];
      for await (const item of readPartition(table, itemKey.subscription(subscription), MISSED_SORT_PREFIX)) {
        if (item.reason) continue;
        const [from = 0, to = 0, foundAt = 0] = [item.from, item.to, item.at].map(numberIn);
        const cause = item.cause?.S as Missed['cause'];
        if (open.push({ log: item.log?.S ?? '', from, to, cause, foundAt }) === limit) break;
      }
      return open;
    },

    async recordMissed(subscription, missed) {
      await updateItem(table, missedKey(subscription, missed), missedChange(missed));
    },

    async acceptMissed(subscription, missed, { reason, now }) {
      const set = { reason: text(reason), ttl: seconds(now + MAX_MESSAGE_LIFE_MS) };
      await updateItem(table, missedKey(subscription, missed), { set });
    },
  };
}
