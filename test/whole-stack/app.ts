import { join } from 'node:path';
import { App, CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Destination, Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { buildSync } from 'esbuild';
import { LAMBDA_BUNDLING } from '../../scripts/build/lambdas.ts';

// An outbox and an inbox that listens to it. No role has any permission but what the constructs give it.
const app = new App();
const stack = new Stack(app, app.node.getContext('stackName'));
const outdir = join(app.outdir, 'handlers');
buildSync({ ...LAMBDA_BUNDLING, entryPoints: [join(import.meta.dirname, 'handlers.ts')], outdir });
const code = Code.fromAsset(outdir);
const fn = (id) =>
  new LambdaFunction(stack, id, {
    code,
    handler: `handlers.${id.toLowerCase()}`,
    runtime: Runtime.NODEJS_24_X,
    timeout: Duration.seconds(30),
  });

const bus = Destination.eventBus(new EventBus(stack, 'Bus'));
const outbox = new Outbox(stack, 'Outbox', {
  lookupIndexes: ['id', 'correlationId'],
  routes: [
    { types: ['app.*', 'echo', 'trip.*'], to: Destination.defaultTopic() },
    { types: ['shared.*'], to: bus },
  ],
});
const [writer, listener] = [fn('Writer'), fn('Listener')];
outbox.grantWrite(writer);
outbox.grantRead(writer);
outbox.subscribe('projector', fn('Projector'), { events: ['app.noted', 'app.timer'], maxAttempts: 2 });
outbox.subscribe('trips', fn('Orchestrator'), { events: ['trip.*'] });

const inbox = new Inbox(stack, 'Inbox');
inbox.subscribe('listener', listener, {
  from: bus,
  events: ['shared.*'],
  maxAttempts: 2,
  payloadBucket: outbox.bucket,
});
outbox.grantWrite(listener);

const operator = new Role(stack, 'Operator', { assumedBy: new AccountRootPrincipal() });
outbox.grantOperate(operator);
inbox.grantOperate(operator);
new CfnOutput(stack, 'OperatorArn', { value: operator.roleArn });
