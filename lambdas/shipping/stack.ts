import { join, resolve } from 'node:path';
import { CfnOutput, Duration, type RemovalPolicy, Stack, type StackProps, Stage } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Architecture, Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { Destination, Inbox } from 'dynamodb-outbox/cdk';
import { buildSync } from 'esbuild';
import { events } from './shop-events.ts';

export interface ShippingStackProps extends StackProps {
  /** The shop's bus. With the shop's contract, it is all that the two services share. */
  readonly busArn: string;
  /** @default RemovalPolicy.RETAIN */
  readonly removalPolicy?: RemovalPolicy;
}

/** The example of a second service: it keeps a shipment for each of the shop's orders. */
export class ShippingStack extends Stack {
  constructor(scope: Construct, id: string, props: ShippingStackProps) {
    super(scope, id, props);
    const { busArn, removalPolicy } = props;
    const shipments = new Table(this, 'Shipments', {
      partitionKey: { name: 'orderId', type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      removalPolicy,
    });
    const consumer = new LambdaFunction(this, 'Consumer', {
      code: bundleConsumer(this),
      handler: 'consumer.handler',
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: 512,
      timeout: Duration.seconds(15),
      environment: { SHIPMENTS_TABLE: shipments.tableName },
    });
    shipments.grant(consumer, 'dynamodb:PutItem', 'dynamodb:UpdateItem');

    const from = Destination.eventBus(EventBus.fromEventBusArn(this, 'ShopBus', busArn));
    new Inbox(this, 'Inbox', { removalPolicy }).subscribe('shipping', consumer, { from, events, sources: ['shop/*'] });
    new CfnOutput(this, 'ShipmentsTable', { value: shipments.tableName });
  }
}

function bundleConsumer(scope: Construct): Code {
  const outdir = resolve((Stage.of(scope) as Stage).outdir, `consumer.${scope.node.addr}`);
  buildSync({
    ...{ entryPoints: [join(import.meta.dirname, 'consumer.ts')], outdir, outExtension: { '.js': '.mjs' } },
    ...{ bundle: true, minify: true, platform: 'node', target: 'node24', format: 'esm' },
    mainFields: ['module', 'main'],
    // Bundled CommonJS code still calls `require` for Node's own modules.
    banner: { js: "import{createRequire as __require}from'node:module';const require=__require(import.meta.url);" },
  });
  return Code.fromAsset(outdir);
}
