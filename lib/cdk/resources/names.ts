import { Names, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

export function pathInStack(scope: IConstruct): string {
  const { scopes } = scope.node;
  return scopes
    .slice(scopes.indexOf(Stack.of(scope)) + 1)
    .map((each) => each.node.id)
    .join('/');
}

/** A physical name that follows from the stack's name and the construct's path, and so never changes. */
export function stableName(scope: IConstruct, maxLength: number): string {
  return Names.uniqueResourceName(scope, { maxLength, separator: '-', allowedSpecialCharacters: '-' });
}

export function topStackOf(scope: IConstruct): Stack {
  const stack = Stack.of(scope);
  return stack.nestedStackParent ? topStackOf(stack.nestedStackParent) : stack;
}
