import { join } from 'node:path';
import { App, Duration, Stack } from 'aws-cdk-lib';
import { Table } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Inbox } from 'dynamodb-outbox/cdk';
import { buildSync } from 'esbuild';
import { LAMBDA_BUNDLING } from '../../../scripts/build/lambdas.ts';

// It knows the producer by two ARNs, and every setting of its inbox is the default.
const app = new App();
const context = (name) => app.node.getContext(name);
const stack = new Stack(app, context('stackName'), { env: { account: '000000000000', region: 'us-east-1' } });
const outdir = join(app.outdir, 'handlers');
buildSync({ ...LAMBDA_BUNDLING, entryPoints: [join(import.meta.dirname, 'sums.ts')], outdir });

const inbox = new Inbox(stack, 'Inbox');
const sums = Table.fromTableName(stack, 'Sums', context('sums'));
const sources = {
  bus: Destination.eventBus(EventBus.fromEventBusArn(stack, 'Bus', context('busArn'))),
  topic: Destination.topic(Topic.fromTopicArn(stack, 'Topic', context('topicArn'))),
};
for (const [name, from] of Object.entries(sources)) {
  const fn = new LambdaFunction(stack, `Over-${name}`, {
    code: Code.fromAsset(outdir),
    handler: 'sums.handler',
    runtime: Runtime.NODEJS_24_X,
    timeout: Duration.seconds(20),
    environment: { SUMS: sums.tableName },
  });
  sums.grantWriteData(fn);
  inbox.subscribe(name, fn, { from, events: ['paid.*'] });
}
