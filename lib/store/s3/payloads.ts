import { unreadable } from '../../events/cloud-event.ts';
import { describeError, OutboxError } from '../../events/errors.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import { PAYLOAD_PREFIX } from '../layout.ts';
import type { PayloadStore } from '../store.ts';
import type * as S3 from './sdk.ts';

const TRANSFER_TIMEOUT_MS = 20_000;

function locate(address: string): { Bucket: string; Key: string } {
  const [, Bucket, Key] = /^s3:\/\/([^/]+)\/(.+)$/.exec(address) ?? [];
  if (!Bucket || !Key?.startsWith(PAYLOAD_PREFIX)) throw unreadable("its dataref is not an outbox's S3 address");
  return { Bucket, Key };
}

/** S3 answers 403 for an object that does not exist too, unless the caller may list the bucket, which no grant allows. */
export function isRefusal(error: unknown): boolean {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode === 403;
}

/** S3's own words come last, since a dead letter keeps only the start of a long reason. */
function explainRefusal(cause: unknown): never {
  if (!isRefusal(cause)) throw cause;
  throw new OutboxError(
    'UNAVAILABLE',
    `S3 refused a large event's data. Either the object is gone, or this role may not read it. Look for its dataref with a role that may list the bucket. ${describeError(cause)}`,
    { cause },
  );
}

/** Few events are large, so the S3 client loads on first use and stays out of the cold start. */
export function s3Payloads(bucketName: string | undefined, ownClient?: Pick<S3.S3Client, 'send'>): PayloadStore {
  let client = ownClient;
  const load = async (): Promise<{ sdk: typeof S3; s3: Pick<S3.S3Client, 'send'> }> => {
    const sdk = await import('./sdk.ts');
    client ??= new sdk.S3Client({ followRegionRedirects: true }); // An inbox reads its producer's bucket.
    return { sdk, s3: client };
  };

  return {
    addressOf: (eventId) => bucketName && `s3://${bucketName}/${PAYLOAD_PREFIX}${eventId}`,

    async put(address, bytes, contentType) {
      const { sdk, s3 } = await load();
      const command = new sdk.PutObjectCommand({ ...locate(address), Body: bytes, ContentType: contentType });
      await s3.send(command, callOptions(TRANSFER_TIMEOUT_MS));
    },

    async get(address) {
      const { sdk, s3 } = await load();
      const command = new sdk.GetObjectCommand(locate(address));
      const { Body } = await s3.send(command, callOptions(TRANSFER_TIMEOUT_MS)).catch(explainRefusal);
      if (!Body) throw unreadable('its S3 object has no content');
      return Body.transformToByteArray();
    },

    async delete(address) {
      const { sdk, s3 } = await load();
      await s3.send(new sdk.DeleteObjectCommand(locate(address)), callOptions());
    },
  };
}
