import { App } from 'aws-cdk-lib';
import { propsFromContext } from '../lambdas/shop/deployment/infrastructure/context.ts';
import { ShopStack } from '../lambdas/shop/deployment/infrastructure/stack.ts';

const app = new App();
new ShopStack(app, app.node.tryGetContext('stackName') ?? 'OutboxShop', {
  description: 'The example shop of dynamodb-outbox',
  ...propsFromContext(app.node),
});
