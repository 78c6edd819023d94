import { describeError, OutboxError } from '../../events/errors.ts';

const CREDENTIALS =
  /ExpiredToken|InvalidClientTokenId|UnrecognizedClient|SignatureDoesNotMatch|InvalidSignature|InvalidAccessKeyId|TokenProvider/;
const NETWORK =
  /ECONNREFUSED|ECONNRESET|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|AbortError|TimeoutError/;

/** Turns what the SDK throws into one line with a remedy. */
export function explain(error: unknown): OutboxError {
  if (error instanceof OutboxError) return error;
  const { name = '', code = '', message = '' } = (error ?? {}) as Record<string, string | undefined>;
  const kind = `${name} ${code}`;
  const config = (text: string): OutboxError => new OutboxError('INVALID_CONFIG', text, { cause: error });
  const unavailable = (text: string): OutboxError => new OutboxError('UNAVAILABLE', text, { cause: error });
  const endpoint = process.env.AWS_ENDPOINT_URL;

  if (/Region is missing/i.test(message)) return config('No AWS region is set. Give --region, or set AWS_REGION.');
  if (/^Region not accepted/i.test(message)) return config('That is no AWS region. Give one such as eu-west-1.');

  if (CREDENTIALS.test(kind) || (name === 'CredentialsProviderError' && /expired/i.test(message))) {
    return config(
      `The AWS credentials have expired or are not valid (${name}). Sign in again, or give another --profile.`,
    );
  }
  if (name === 'CredentialsProviderError') {
    return config('No AWS credentials were found. Sign in, or give a --profile that exists.');
  }
  if (/AccessDenied|AuthorizationError/.test(kind)) {
    return config(`AWS refused a call. Use a role that has the construct's grantOperate. It said: ${message}`);
  }
  if (NETWORK.test(kind)) {
    const problem = /Abort|Timeout/.test(name) ? 'did not answer in time' : `cannot be reached (${code})`;
    const remedy = endpoint
      ? 'Check that it is running, or unset AWS_ENDPOINT_URL'
      : 'Check the network and the region';
    return unavailable(`${endpoint ?? 'AWS'} ${problem}. ${remedy}.`);
  }
  if (isMissing(error) && name !== 'NotFound') {
    return unavailable(`Something that the stack lists is gone (${describeError(error)}). Run "outbox doctor".`);
  }
  if (/Deserialization error/.test(message) || name === 'NotFound' || name === 'Unknown') {
    return unavailable(
      `${endpoint ?? 'The endpoint'} does not answer as AWS does. Check AWS_ENDPOINT_URL and any proxy.`,
    );
  }
  return unavailable(describeError(error));
}

export function isMissing(error: unknown): boolean {
  return /NotFound|DoesNotExist|NonExistent/.test((error as Error | undefined)?.name ?? '');
}
