import type { AdminStore } from '../../subscriptions/admin-store.ts';
import { FORMAT, itemKey, text } from '../items.ts';
import { scanLogs } from '../log-scan.ts';
import { type DynamoTable, getItem, updateItem } from '../table.ts';
import { saveCatchUp } from './catch-ups.ts';
import { dynamoMissed } from './missed.ts';
import { readProgress, recordSkip } from './progress.ts';
import { dynamoReplays } from './replays.ts';

/** An audit covers every subscription, so it is kept under the name that none can have. */
const AUDIT_KEY = { ...itemKey.subscription(''), sk: text('audit') };

export function dynamoAdmin(table: DynamoTable): AdminStore {
  return {
    ...dynamoReplays(table),
    ...dynamoMissed(table),
    scanLogs: (query) => scanLogs(table, query),
    readProgress: (subscription, log) => readProgress(table, subscription, log),
    recordSkip: (subscription, skip) => recordSkip(table, subscription, skip),
    saveCatchUp: (subscription, record) => saveCatchUp(table, subscription, record),
    readAudit: async () => (await getItem(table, AUDIT_KEY))?.audit?.S,

    async saveAudit(state) {
      const change = state ? { set: { v: FORMAT, audit: text(state) } } : { set: { v: FORMAT }, remove: ['audit'] };
      await updateItem(table, AUDIT_KEY, change);
    },
  };
}
