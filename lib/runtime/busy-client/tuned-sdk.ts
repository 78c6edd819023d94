import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';

/** The parts that every SDK client has. */
export interface SdkClient extends Pick<DynamoDBClient, 'middlewareStack'> {
  readonly config: Pick<
    DynamoDBClient['config'],
    'requestHandler' | 'signer' | 'streamCollector' | 'systemClockOffset'
  >;
  send(command: Command): Promise<unknown>;
}

export interface Command {
  readonly input: object;
}

export type Request = Parameters<Awaited<ReturnType<SdkClient['config']['signer']>>['sign']>[0];

export interface Answer {
  readonly response: { readonly statusCode: number; readonly body?: unknown };
}

export interface Call {
  readonly abortSignal?: AbortSignal;
  /** Hears of each request as it goes out, signed. */
  onRequest?(request: Request): void;
  /** How a request that was sent already has ended. The SDK takes it for its first attempt. */
  firstAttempt?: () => Promise<Answer>;
}

export interface TunedSdk {
  readonly config: SdkClient['config'];
  send(command: Command, call: Call): Promise<unknown>;
  /** Only the HTTP exchange, on the client's connections. */
  exchange(request: Request, abortSignal?: AbortSignal): Promise<Answer>;
}

/** Spares a client that has `cacheMiddleware` the work that it would still repeat for each call. */
export function tune(client: SdkClient): TunedSdk {
  const { config, middlewareStack } = client;
  const handle = config.requestHandler.handle.bind(config.requestHandler);
  const exchange: TunedSdk['exchange'] = (request, abortSignal) => handle(request, { abortSignal });
  keepSigner(client);
  fixUserAgent(client);

  // `cacheMiddleware` applies only to a call with no options. So ours go beside it, from the input to the request.
  const calls = new WeakMap<object, Call | undefined>();
  middlewareStack.add(
    (next) => (args) => {
      calls.set(args.request as object, calls.get(args.input));
      return next(args);
    },
    { step: 'deserialize', priority: 'low' },
  );
  config.requestHandler.handle = (request: Request): Promise<Answer> => {
    const call = calls.get(request) ?? {};
    const { firstAttempt, onRequest, abortSignal } = call;
    call.firstAttempt = undefined;
    onRequest?.(request);
    return firstAttempt?.() ?? exchange(request, abortSignal);
  };

  return {
    config,
    exchange,
    send(command, call) {
      calls.set(command.input, call);
      return client.send(command);
    },
  };
}

/** A client has one service and one region. Its signer asks for the current credentials each time. */
function keepSigner({ config }: SdkClient): void {
  const create = config.signer;
  let signer: Awaited<ReturnType<typeof create>> | undefined;
  config.signer = async (scheme) => (signer ??= await create(scheme));
}

/** The SDK would work its own header out anew for each call. */
function fixUserAgent({ middlewareStack }: SdkClient): void {
  middlewareStack.remove('getUserAgentMiddleware');
  middlewareStack.add(
    (next) => (args) => {
      (args.request as Request).headers['user-agent'] = 'aws-sdk-js dynamodb-outbox';
      return next(args);
    },
    { step: 'build' },
  );
}
