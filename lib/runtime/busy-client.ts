import { createHash, createHmac, type Hash } from 'node:crypto';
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

/** For signing. Node 24 takes a key as text eight times faster than as bytes, which is how the SDK's class gives it. */
class Sha256 {
  readonly #hash: Hash | ReturnType<typeof createHmac>;

  constructor(secret?: string | ArrayBuffer | ArrayBufferView) {
    const key = secret === undefined ? undefined : Buffer.from(secret as Uint8Array).toString('hex');
    this.#hash = key === undefined ? createHash('sha256') : createHmac('sha256', key, { encoding: 'hex' });
  }

  update(data: string | ArrayBuffer | ArrayBufferView): void {
    this.#hash.update(data as Uint8Array);
  }

  async digest(): Promise<Uint8Array> {
    return this.#hash.digest();
  }
}

/**
 * An SDK client for thousands of calls a second, which is made when it is first needed. Most of a relay's CPU time goes
 * on work that the SDK repeats for each call, and this spares what it can. Its commands must add no middleware.
 */
export function busyClient<Client extends { send: unknown }>(
  create: (config: ReturnType<typeof clientConfig> & { cacheMiddleware: true; sha256: typeof Sha256 }) => Client,
): Pick<Client, 'send'> {
  const signals: Signals = new WeakMap();
  let client: SdkClient | undefined;

  const send = (command: { input: object }, options?: { abortSignal?: AbortSignal }): Promise<unknown> => {
    if (!client) {
      client = create({ ...clientConfig(), cacheMiddleware: true, sha256: Sha256 }) as unknown as SdkClient;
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
