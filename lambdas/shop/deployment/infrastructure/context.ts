import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { Node } from 'constructs';
import type { ShopStackProps } from './stack.ts';

const MAX_TIMEOUT_SECONDS = 86_400;

/** The stack's props, from `cdk deploy --context name=value` or cdk.json. */
export function propsFromContext(node: Node): ShopStackProps {
  return {
    failingEvents: flag(node, 'failingEvents'),
    removalPolicy: flag(node, 'disposable') ? RemovalPolicy.DESTROY : undefined,
    orderTimeout: seconds(node, 'orderTimeoutSeconds'),
    giftTimeout: seconds(node, 'giftTimeoutSeconds'),
  };
}

function flag(node: Node, name: string): boolean {
  const given = node.tryGetContext(name) ?? false;
  const text = String(given).trim().toLowerCase();
  if (text === 'true' || text === 'false') return text === 'true';
  throw new Error(`The context value ${name} is ${JSON.stringify(given)}. Give true or false.`);
}

function seconds(node: Node, name: string): Duration | undefined {
  const given = node.tryGetContext(name);
  if (given === undefined) return undefined;
  const count = Number(given);
  if (Number.isInteger(count) && count >= 1 && count <= MAX_TIMEOUT_SECONDS) return Duration.seconds(count);
  throw new Error(
    `The context value ${name} is ${JSON.stringify(given)}. Give a whole number from 1 to ${MAX_TIMEOUT_SECONDS}.`,
  );
}
