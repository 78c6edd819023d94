import { CfnElement, CfnOutput, CfnParameter, CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

const SPLIT = 'serve some subscriptions from an Inbox in another stack';
const REMEDIES: Record<string, string> = {
  resources: `Move the subscriptions' functions to another stack, or ${SPLIT}.`,
  outputs: `An operator in another stack takes three for each subscription. Move it here, or ${SPLIT}.`,
  parameters: `Keep fewer of the outbox's users in a nested stack, or ${SPLIT}.`,
};

const watched = new WeakSet<Stack>();

/** The CDK counts only resources, and cannot say what to move. */
export function limitStack(scope: IConstruct): void {
  const stack = Stack.of(scope);
  if (watched.has(stack)) return;
  watched.add(stack);
  scope.node.addValidation({
    validate: (): string[] => {
      const elements = stack.node.findAll().filter((each) => CfnElement.isCfnElement(each) && each.stack === stack);
      const limits: [string, number, (element: IConstruct) => boolean][] = [
        // The CDK's own setting, with which users follow a raised quota or turn the check off.
        [
          'resources',
          Number(stack.node.tryGetContext('@aws-cdk/core:stackResourceLimit') ?? 500),
          CfnResource.isCfnResource,
        ],
        ['outputs', 200, (element) => element instanceof CfnOutput],
        ['parameters', 200, (element) => element instanceof CfnParameter],
      ];
      return limits.flatMap(([what, most, isOne]) => {
        const { length } = elements.filter(isOne);
        if (most === 0 || length <= most) return [];
        return `Stack ${stack.node.path} has ${length} ${what}, and CloudFormation allows ${most}. ${REMEDIES[what]}`;
      });
    },
  });
}
