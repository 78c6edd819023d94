import { describeError } from '../events/errors.ts';
import { busyClient, type PlainCommand } from '../runtime/busy-client/busy-client.ts';
import type { OutgoingMessage, PublishResult } from './publisher.ts';

export const ACCEPTED: PublishResult = { status: 'accepted' };
export const NO_RESULT: PublishResult = { status: 'failed', reason: 'The response did not mention this entry' };

/** The user's client, or one of our own. The relay retries, and counts its attempts, so ours must not retry underneath it. */
export function brokerClient<Client extends { send: unknown }>(
  given: unknown,
  Sdk: new (config: object) => Client,
  arn: string,
  plainCommands?: readonly PlainCommand[],
): Pick<Client, 'send'> {
  const region = arn.startsWith('arn:') ? arn.split(':')[3] : undefined;
  return (
    (given as Client | undefined) ??
    busyClient((config) => new Sdk({ ...config, maxAttempts: 1, ...(region && { region }) }), plainCommands)
  );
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
