import { FORMAT, type Item, itemKey, number, numberIn, text } from './items.ts';
import { type DynamoTable, getItem, updateItem } from './table.ts';

/** How far a subscription that starts at the beginning has been sent the retained log. */
export interface BackfillRecord {
  readonly startedAt: number;
  /** `past` sends the whole log. `overlap` sends what was committed while the subscription's filter took effect. */
  readonly phase: 'past' | 'overlap' | 'done';
  /** JSON. Absent at the start of a phase. */
  readonly checkpoint?: string;
}

const keyOf = (subscription: string): Item => ({ ...itemKey.subscription(subscription), sk: text('backfill') });

export async function readBackfill(table: DynamoTable, subscription: string): Promise<BackfillRecord | undefined> {
  const item = await getItem(table, keyOf(subscription));
  if (!item) return undefined;
  const phase = item.phase?.S as BackfillRecord['phase'];
  return { startedAt: numberIn(item.at) ?? 0, phase, checkpoint: item.checkpoint?.S };
}

/** Two runs may overlap, and the slower may set the record back. That only sends some events twice. */
export async function saveBackfill(table: DynamoTable, subscription: string, record: BackfillRecord): Promise<void> {
  const { startedAt, phase, checkpoint } = record;
  await updateItem(table, keyOf(subscription), {
    set: {
      v: FORMAT,
      at: number(startedAt),
      phase: text(phase),
      checkpoint: checkpoint ? text(checkpoint) : undefined,
    },
    remove: checkpoint ? [] : ['checkpoint'],
  });
}
