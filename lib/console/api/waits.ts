import type { Operations, Wait } from '../../operations/index.ts';
import type { Input } from '../http/input.ts';

/** Releases the waits that the page named. A key that has moved on to another wait since is left alone. */
export async function releaseWaits(operations: Operations, input: Input): Promise<{ released: number }> {
  const reason = input.text('reason');
  const nameOf = ({ subscription, source, id }: Wait): string => JSON.stringify([subscription, source, id]);
  const named = new Set(
    input
      .list('waits')
      .map((wait) => JSON.stringify(['subscription', 'source', 'id'].map((field) => wait.text(field)))),
  );
  const { waits } = await operations.releaseWaits({ all: true, reason, dryRun: true });
  const confirmed = waits.filter((wait) => named.has(nameOf(wait)));
  return { released: (await operations.releaseWaits({ all: true, reason, confirmed })).waits.length };
}
