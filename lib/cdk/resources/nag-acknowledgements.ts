import { Stack, Validations } from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { inPlainText } from '../validation.ts';

/** Records why a rule of cdk-nag's AwsSolutions pack does not apply. It needs no cdk-nag, and adds no resource. */
export function acknowledge(scope: IConstruct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason });
}

/** Names the one finding, so that the principal's other wildcards are still reported. */
export function acknowledgeWildcard(principal: object, arn: string, reason: string, owner?: IConstruct): void {
  if (!Construct.isConstruct(principal)) return;
  acknowledge(principal, `IAM5[Resource::${inPlainText(Stack.of(owner ?? principal), arn)}]`, reason);
}
