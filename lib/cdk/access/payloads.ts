import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { PAYLOAD_PREFIX } from '../../store/layout.ts';
import { acknowledgeWildcard } from '../resources/nag-acknowledgements.ts';
import { isBuiltElsewhere } from '../resources/placement.ts';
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
  const [key, principal] = [bucket.encryptionKey, grantee.grantPrincipal];
  if (key && Construct.isConstruct(principal) && isBuiltElsewhere(principal, key)) grantThroughS3(key, grantee);
  else grantKey(key, grantee, ['Decrypt']);
  return grantOnPayloads(grantee, bucket, ['GetObject']);
}

/** The CDK would name the role in the key's policy, and so make the producer's stack depend on its listener's. */
function grantThroughS3(key: IKey, grantee: IGrantable): void {
  const anyKey = key.stack.formatArn({ service: 'kms', resource: 'key', resourceName: '*' });
  allow(grantee, 'kms', ['Decrypt'], [anyKey], {
    StringEquals: { 'kms:ViaService': `s3.${key.env.region}.amazonaws.com` },
  });
  acknowledgeWildcard(
    withRoom(grantee).grantPrincipal,
    anyKey,
    'It works through S3 only, on objects that the grantee may get.',
  );
}
