import { describeError } from '../events/errors.ts';
import { clientConfig } from '../runtime/aws-calls.ts';
import type { OutgoingMessage, PublishResult } from './publisher.ts';

export const ACCEPTED: PublishResult = { status: 'accepted' };
export const NO_RESULT: PublishResult = { status: 'failed', reason: 'The response did not mention this entry' };

/** The relay retries, and counts its attempts, so the SDK must not retry underneath it. */
export function brokerClientConfig(
  arn: string,
): ReturnType<typeof clientConfig> & { maxAttempts: number; region?: string } {
  const region = arn.startsWith('arn:') ? arn.split(':')[3] : undefined;
  return { ...clientConfig(), maxAttempts: 1, ...(region && { region }) };
}

/** The user's client, or one that is made when it is needed. Most sweeps send nothing, and so make none. */
export function onFirstUse<Client>(given: unknown, create: () => Client): () => Client {
  let client = given as Client | undefined;
  return () => {
    client ??= create();
    return client;
  };
}

/** One entry can make a broker refuse a whole call. Then each goes alone, and only the one at fault is refused. */
export async function publishIsolating(
  messages: readonly OutgoingMessage[],
  send: (messages: readonly OutgoingMessage[]) => Promise<PublishResult[]>,
  isContentFault: (code: string, message: string) => boolean,
): Promise<PublishResult[]> {
  try {
    return await send(messages);
  } catch (error) {
    const { name, message, $metadata } = (error ?? {}) as Error & { $metadata?: { httpStatusCode?: number } };
    const isText = typeof name === 'string' && typeof message === 'string';
    const contentFault = $metadata?.httpStatusCode === 413 || (isText && isContentFault(name, message));
    if (contentFault && messages.length > 1) {
      return (await Promise.all(messages.map((one) => publishIsolating([one], send, isContentFault)))).flat();
    }
    return messages.map(() => ({ status: contentFault ? 'refused' : 'failed', reason: describeError(error) }));
  }
}
