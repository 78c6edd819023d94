import {
  Aws,
  CfnResource,
  type IResource,
  Reference,
  Resource,
  type ResourceEnvironment,
  Stack,
  Token,
  Tokenization,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/**
 * How a resource's account or region compares with a stack's. It is `assumed` to be the same when only the resource's
 * is known, because the stack has no `env`, and `unknown` when the resource's own is a token.
 */
export type Likeness = 'same' | 'other' | 'assumed' | 'unknown';

export interface Placement {
  readonly account: Likeness;
  readonly region: Likeness;
  readonly env: ResourceEnvironment;
}

export function placementOf(scope: IConstruct, arn: string, given: ResourceEnvironment): Placement {
  const home = Stack.of(scope);
  const referenced = resourceBehind(arn);
  const { account, region } = referenced ? Stack.of(referenced) : given;
  return {
    account: compare(account, home.account, Aws.ACCOUNT_ID),
    region: compare(region, home.region, Aws.REGION),
    env: { account, region },
  };
}

/** Whether this app makes the resource, in another account or region than that of `scope`. */
export function isBuiltElsewhere(scope: IConstruct, resource: IResource): boolean {
  const [{ account, region }, home] = [resource.env, Stack.of(scope)];
  const likeness = [compare(account, home.account, Aws.ACCOUNT_ID), compare(region, home.region, Aws.REGION)];
  return Resource.isOwnedResource(resource) && likeness.includes('other');
}

/** The resource of this app that a token refers to, as when one is imported by the ARN of another. */
export function resourceBehind(value: string): CfnResource | undefined {
  const { length, firstToken } = Tokenization.reverseString(value);
  if (length !== 1 || !firstToken || !Reference.isReference(firstToken)) return undefined;
  const { target } = firstToken;
  // A custom resource's or a nested stack's attribute can be the ARN of anything.
  return CfnResource.isCfnResource(target) && /^AWS::(SNS|Events)/.test(target.cfnResourceType) ? target : undefined;
}

function compare(theirs: string, ours: string, wherever: string): Likeness {
  if (theirs === ours || theirs === wherever) return 'same';
  if (Token.isUnresolved(theirs)) return 'unknown';
  return Token.isUnresolved(ours) ? 'assumed' : 'other';
}
