import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { PAYLOAD_PREFIX } from '../../store/layout.ts';
import { acknowledgeWildcard } from '../resources/nag-acknowledgements.ts';
import { allow } from './allow.ts';
import { grantKey } from './keys.ts';
import { withRoom } from './managed-policies.ts';

export function payloadsIn(bucket: IBucket): string {
  return bucket.arnForObjects(`${PAYLOAD_PREFIX}*`);
}

export function grantOnPayloads(grantee: IGrantable, bucket: IBucket, actions: string[]): Grant {
  const reason = "A large event's object is named at run time, under this one prefix of the outbox's own bucket.";
  acknowledgeWildcard(withRoom(grantee).grantPrincipal, payloadsIn(bucket), reason, bucket);
  return allow(grantee, 's3', actions, [payloadsIn(bucket)]);
}

/** With no right to list the bucket, the grantee finds only the objects that its messages name. */
export function grantReadPayloads(grantee: IGrantable, bucket: IBucket): Grant {
  grantKey(bucket.encryptionKey, grantee, ['Decrypt']);
  return grantOnPayloads(grantee, bucket, ['GetObject']);
}
