import { join } from 'node:path';
import { App, Duration, Stack } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { buildSync } from 'esbuild';
import { LAMBDA_BUNDLING } from '../../../scripts/build/lambdas.ts';

// One function or role for each kind of grant. None has any permission but what the construct gives it.
const app = new App();
const stack = new Stack(app, app.node.getContext('stackName'));
const outdir = join(app.outdir, 'handlers');
buildSync({ ...LAMBDA_BUNDLING, entryPoints: [join(import.meta.dirname, 'handlers.ts')], outdir });
const code = Code.fromAsset(outdir);
const fn = (id, name) =>
  new LambdaFunction(stack, id, {
    code,
    handler: `handlers.${name}`,
    runtime: Runtime.NODEJS_24_X,
    timeout: Duration.seconds(20),
  });

const bus = Destination.eventBus(new EventBus(stack, 'Bus'));
const outbox = new Outbox(stack, 'Outbox', {
  restoredTable: JSON.parse(app.node.tryGetContext('restoredTable') ?? 'null') ?? undefined,
  routes: [
    { types: ['app.*', 'extra.*'], to: Destination.defaultTopic() },
    { types: ['app.*'], to: bus },
  ],
});
outbox.grantWrite(fn('Writer', 'writer'));
outbox.grantRead(fn('Reader', 'reader'));
outbox.grantOperate(new Role(stack, 'Operator', { assumedBy: new AccountRootPrincipal() }));
const subscription = { events: ['app.*'], maxAttempts: 2 };
outbox.subscribe('ordered', fn('Ordered', 'consumer'), subscription);
outbox.subscribe('late', fn('Late', 'consumer'), { ...subscription, from: bus, startAt: 'beginning', readLog: false });
