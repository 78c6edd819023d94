import { DescribeEventBusCommand, type EventBridgeClient } from '@aws-sdk/client-eventbridge';
import type { Finder } from './presence.ts';

export function busNameOf(eventBus: string): string {
  return eventBus.replace(/^arn:.*?:event-bus\//, '');
}

/** An answer counts only if it is about the very bus: one of that name in this account says nothing of another's. */
export function busFinder(client: Pick<EventBridgeClient, 'send'>, eventBus: string): Finder {
  const busName = busNameOf(eventBus);
  // Where the ARN is not found the name is tried, and whichever worked goes first from then on.
  let names = [...new Set([eventBus, busName])];

  const findAs = async (Name: string, abortSignal: AbortSignal): Promise<string | undefined> => {
    try {
      const bus = await client.send(new DescribeEventBusCommand({ Name }), { abortSignal });
      const isTheBus = eventBus === busName ? bus.Name === busName : bus.Arn === eventBus;
      return isTheBus ? String(bus.CreationTime?.getTime() ?? '') : undefined;
    } catch (error) {
      if ((error as Error | undefined)?.name === 'ResourceNotFoundException') return undefined;
      // The grant is for the ARN, so a refusal of the bare name adds nothing to "not found".
      if (Name !== eventBus && (error as Error | undefined)?.name === 'AccessDeniedException') return undefined;
      throw error;
    }
  };

  return async (signal) => {
    for (const name of names) {
      const incarnation = await findAs(name, signal);
      if (incarnation === undefined) continue;
      names = [...new Set([name, ...names])];
      return incarnation;
    }
    return undefined;
  };
}
