import { Grant, type IGrantable } from 'aws-cdk-lib/aws-iam';
import { withRoom } from './managed-policies.ts';

/** Adds to the grantee's own policy and never to the resource's, so that references between stacks point one way. */
export function allow(
  grantee: IGrantable,
  service: string,
  actions: readonly string[],
  resourceArns: string[],
  conditions?: Record<string, Record<string, unknown>>,
): Grant {
  return Grant.addToPrincipal({
    grantee: withRoom(grantee),
    actions: actions.map((action) => `${service}:${action}`),
    resourceArns,
    conditions,
  });
}
