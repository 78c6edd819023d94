import { dynamoStore } from '../../store/connect.ts';
import { isMissing } from '../target/explain-error.ts';
import type { Site } from '../target/open-outbox.ts';
import type { Finding } from './check.ts';

const LATELY_MS = 3_600_000;
const MOST_READ_PER_SHARD = 5000;

/** No relay reads the table that a restored one has replaced, so an event that is committed to it stays pending. */
export async function findStrandedEvents({ table, clock }: Site, tableName: string): Promise<Finding> {
  const store = dynamoStore({ ...table, tableName });
  const times: number[] = [];
  try {
    for (let shard = 0; shard < table.shards; shard++) {
      const { entries } = await store.readIndex({ list: 'pending', shard, limit: MOST_READ_PER_SHARD });
      times.push(...entries.map(({ waitingSince }) => waitingSince));
    }
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  if (times.length === 0) return undefined;
  const fact = `${tableName} holds pending events that no relay will publish (${times.length} found).`;
  if (times.every((time) => clock.now() - time > LATELY_MS)) return { note: `${fact} None is from the last hour.` };
  return `${fact} Some are from the last hour. Deploy every stack that writes to this outbox, and emit those events again.`;
}
