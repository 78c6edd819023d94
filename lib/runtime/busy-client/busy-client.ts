import { clientConfig } from '../aws-calls.ts';
import { inBursts, type Send } from './bursts.ts';
import { Sha256 } from './sha256.ts';
import { type Command, type SdkClient, tune } from './tuned-sdk.ts';

type Config = ReturnType<typeof clientConfig> & { cacheMiddleware: true; sha256: typeof Sha256 };

/** The class of a command of the JSON protocol, whose input and output hold no bytes and no dates. */
export type PlainCommand = abstract new (input: never) => Command;

/**
 * An SDK client for thousands of calls a second, which is made when it is first needed. Most of a relay's CPU time would
 * go on work that the SDK repeats for each call. Its commands must add no middleware.
 */
export function busyClient<Client extends { send: unknown }>(
  create: (config: Config) => Client,
  plainCommands: readonly PlainCommand[] = [],
): Pick<Client, 'send'> {
  const open = (): Send => {
    const sdk = tune(create({ ...clientConfig(), cacheMiddleware: true, sha256: Sha256 }) as unknown as SdkClient);
    const bursts = new Map<unknown, Send>(plainCommands.map((kind) => [kind, inBursts(sdk)]));
    return (command, abortSignal) =>
      bursts.get(command.constructor)?.(command, abortSignal) ?? sdk.send(command, { abortSignal });
  };
  let opened: Send | undefined;
  const send = (command: Command, options?: { abortSignal?: AbortSignal }): Promise<unknown> => {
    opened ??= open();
    return opened(command, options?.abortSignal);
  };
  return { send } as Pick<Client, 'send'>;
}
