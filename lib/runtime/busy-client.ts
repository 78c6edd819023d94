import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { clientConfig } from './aws-calls.ts';

/** The parts that every SDK client has. */
interface SdkClient extends Pick<DynamoDBClient, 'middlewareStack'> {
  readonly config: Pick<DynamoDBClient['config'], 'requestHandler' | 'signer'> & { readonly protocol?: Protocol };
  send(command: object): Promise<unknown>;
}

interface Protocol {
  getShapeId(): string;
  serializeRequest(operation: { readonly name: string }, input: object, context: unknown): Promise<object>;
}

type Signals = WeakMap<object, AbortSignal | undefined>;

/** The calls that carry a batch. Their inputs hold only texts, lists and maps, which JSON carries as they are. */
const PLAIN_JSON_CALLS: ReadonlySet<string> = new Set(['PutEvents', 'BatchGetItem', 'BatchExecuteStatement']);

/**
 * An SDK client for thousands of calls a second, which is made when it is first needed. Most of a relay's CPU time goes
 * on work that the SDK repeats for each call, and this spares what it can. Its commands must add no middleware.
 */
export function busyClient<Client extends { send: unknown }>(
  create: (config: ReturnType<typeof clientConfig> & { cacheMiddleware: true }) => Client,
): Pick<Client, 'send'> {
  const signals: Signals = new WeakMap();
  let client: SdkClient | undefined;

  const send = (command: { input: object }, options?: { abortSignal?: AbortSignal }): Promise<unknown> => {
    if (!client) {
      client = create({ ...clientConfig(), cacheMiddleware: true }) as unknown as SdkClient;
      carrySignals(client, signals);
      keepSigner(client);
      fixUserAgent(client);
      encodeNatively(client);
    }
    signals.set(command.input, options?.abortSignal);
    return client.send(command);
  };
  return { send } as Pick<Client, 'send'>;
}

/** `cacheMiddleware` applies only to a call with no options. So the signal goes beside it, from input to request. */
function carrySignals({ config: { requestHandler }, middlewareStack }: SdkClient, signals: Signals): void {
  const handle = requestHandler.handle.bind(requestHandler);
  requestHandler.handle = (request: Parameters<typeof handle>[0]) =>
    handle(request, { abortSignal: signals.get(request) });
  middlewareStack.add(
    (next) => (args) => {
      signals.set(args.request as object, signals.get(args.input));
      return next(args);
    },
    { step: 'deserialize', priority: 'low' },
  );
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
      (args.request as { headers: Record<string, string> }).headers['user-agent'] = 'aws-sdk-js dynamodb-outbox';
      return next(args);
    },
    { step: 'build' },
  );
}

/** `JSON.stringify` is several times faster than the SDK's encoder, which walks a schema. */
function encodeNatively({ config: { protocol } }: SdkClient): void {
  if (!protocol?.getShapeId().startsWith('aws.protocols#awsJson')) return;
  const serialize = protocol.serializeRequest.bind(protocol);
  protocol.serializeRequest = async (operation, input, context) =>
    PLAIN_JSON_CALLS.has(operation.name)
      ? Object.assign(await serialize(operation, {}, context), { body: JSON.stringify(input) })
      : serialize(operation, input, context);
}
