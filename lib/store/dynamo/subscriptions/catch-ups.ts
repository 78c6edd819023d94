import type { CatchUpRecord } from '../../subscriptions/records.ts';
import { FORMAT, type Item, itemKey, number, numberIn, text } from '../items.ts';
import { type DynamoTable, getItem, updateItem } from '../table.ts';

const keyOf = (subscription: string): Item => ({ ...itemKey.subscription(subscription), sk: text('backfill') });

export async function readCatchUp(table: DynamoTable, subscription: string): Promise<CatchUpRecord | undefined> {
  const item = await getItem(table, keyOf(subscription));
  return (
    item && {
      startedAt: numberIn(item.at) ?? 0,
      phase: item.phase?.S as CatchUpRecord['phase'],
      checkpoint: item.checkpoint?.S,
      watch: item.watch?.S === undefined ? undefined : JSON.parse(item.watch.S),
    }
  );
}

export async function saveCatchUp(table: DynamoTable, subscription: string, record: CatchUpRecord): Promise<void> {
  const { startedAt, phase, checkpoint, watch } = record;
  await updateItem(table, keyOf(subscription), {
    set: {
      v: FORMAT,
      at: number(startedAt),
      phase: text(phase),
      checkpoint: checkpoint ? text(checkpoint) : undefined,
      watch: watch && text(JSON.stringify(watch)),
    },
    remove: checkpoint ? [] : ['checkpoint'],
  });
}
