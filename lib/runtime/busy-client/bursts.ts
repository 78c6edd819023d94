import { hash, randomUUID } from 'node:crypto';
import type { Answer, Command, Request, TunedSdk } from './tuned-sdk.ts';

export type Send = (command: Command, abortSignal?: AbortSignal) => Promise<unknown>;

const utf8 = new TextDecoder();

/**
 * For one kind of command, whose input and output are plain JSON. The SDK makes the first call of a burst. The calls that
 * begin while that one is under way copy its request, so a copy's address and trace header are never older than one call.
 */
export function inBursts(sdk: TunedSdk): Send {
  /** It gives nothing if the first call ends with no request, as with no credentials or under a user's mock. */
  let model: Promise<Request | undefined> | undefined;

  const lead: Send = async (command, abortSignal) => {
    let onRequest!: (request?: Request) => void;
    model = new Promise((resolve) => {
      onRequest = resolve;
    });
    try {
      return await sdk.send(command, { abortSignal, onRequest });
    } finally {
      model = undefined;
      onRequest();
    }
  };

  return (command, abortSignal) =>
    model?.then((request) =>
      request ? follow(sdk, request, command, abortSignal) : sdk.send(command, { abortSignal }),
    ) ?? lead(command, abortSignal);
}

/** Anything but a success is handed to the SDK, so the errors, the retries and the correction of the clock are its own. */
async function follow(sdk: TunedSdk, model: Request, command: Command, abortSignal?: AbortSignal): Promise<unknown> {
  let firstAttempt: () => Promise<Answer>;
  try {
    const answer = await sdk.exchange(await signedCopy(sdk, model, command), abortSignal);
    const { statusCode, body } = answer.response;
    if (statusCode === 200) return JSON.parse(utf8.decode(await sdk.config.streamCollector(body)) || '{}');
    firstAttempt = () => Promise.resolve(answer);
  } catch (error) {
    firstAttempt = () => Promise.reject(error);
  }
  return sdk.send(command, { abortSignal, firstAttempt });
}

async function signedCopy({ config }: TunedSdk, model: Request, { input }: Command): Promise<Request> {
  const body = Buffer.from(JSON.stringify(input));
  const headers = {
    ...model.headers,
    'content-length': String(body.length),
    'x-amz-content-sha256': hash('sha256', body),
    'amz-sdk-invocation-id': randomUUID(),
  };
  const signingDate = new Date(Date.now() + config.systemClockOffset);
  return (await config.signer()).sign({ ...model, headers, body }, { signingDate });
}
