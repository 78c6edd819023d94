import type { TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { isTurnedAway } from './commit-outcome.ts';

/**
 * The SDK retries by itself, and reports only its last attempt. The function returned says, of the error that it
 * reports, whether an earlier attempt may have reached DynamoDB and lost its answer.
 */
export function watchAttempts(command: TransactWriteItemsCommand): (error: unknown) => boolean {
  const turnedAway = new Set<unknown>();
  command.middlewareStack.add(
    (next) => (request) =>
      next(request).catch((error: unknown) => {
        if (isTurnedAway(error)) turnedAway.add(error);
        throw error;
      }),
    { step: 'deserialize', priority: 'high' },
  );
  return (error) => {
    turnedAway.delete(error);
    const attempts = (error as { $metadata?: { attempts?: number } } | undefined)?.$metadata?.attempts ?? 1;
    return attempts - 1 > turnedAway.size;
  };
}
