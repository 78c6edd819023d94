import { App, RemovalPolicy } from 'aws-cdk-lib';
import { ShippingStack } from '../lambdas/shipping/stack.ts';

const app = new App();
const busArn = app.node.tryGetContext('busArn');
if (!busArn) throw new Error("Give the shop's output BusArn: --context busArn=arn:aws:events:...");

// An imported bus is placed by its ARN, so the stack has to know its own account and region.
new ShippingStack(app, app.node.tryGetContext('stackName') ?? 'OutboxShipping', {
  description: 'The example shipping service of dynamodb-outbox',
  env: { account: process.env.CDK_DEFAULT_ACCOUNT, region: process.env.CDK_DEFAULT_REGION },
  busArn,
  removalPolicy: String(app.node.tryGetContext('disposable')) === 'true' ? RemovalPolicy.DESTROY : undefined,
});
