import { CfnOutput, Duration, RemovalPolicy, Stack, type StackProps } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { PUBLIC_TYPES } from '../../../../outbox.config.ts';
import { routes as failingEventRoutes } from '../../failing-events/api.ts';
import { failingEvents } from '../../failing-events/module.ts';
import { routes as giftRoutes } from '../../gifts/api.ts';
import { gifts } from '../../gifts/module.ts';
import { routes as inventoryRoutes } from '../../inventory/api.ts';
import { inventory } from '../../inventory/module.ts';
import { loyalty } from '../../loyalty/module.ts';
import { routes as notificationRoutes } from '../../notifications/api.ts';
import { notifications } from '../../notifications/module.ts';
import { routes as historyRoutes } from '../../order-history/api.ts';
import { orderHistory } from '../../order-history/module.ts';
import { routes as orderRoutes } from '../../orders/api.ts';
import { orders } from '../../orders/module.ts';
import { routes as userRoutes } from '../../users/api.ts';
import { users } from '../../users/module.ts';
import { routes as walletRoutes } from '../../wallet/api.ts';
import { wallet } from '../../wallet/module.ts';
import { bundleHandlers } from './bundle.ts';
import { ShopApi } from './http-api.ts';
import { ShopModule, type ShopModuleProps } from './shop-module.ts';

export interface ShopStackProps extends StackProps {
  /** Adds `/failing-events`, to try retries, dead letters and redrive. */
  readonly failingEvents?: boolean;
  /**
   * After this, an order that is still placed is cancelled.
   * @default 5 minutes
   */
  readonly orderTimeout?: Duration;
  /**
   * How long each step of a gift, and each undo, awaits its answer.
   * @default 5 minutes
   */
  readonly giftTimeout?: Duration;
  /**
   * For the tables, the bucket and the logs.
   * @default RemovalPolicy.RETAIN
   */
  readonly removalPolicy?: RemovalPolicy;
}

/** The example shop: an HTTP API over modules that own their data and share one outbox. */
export class ShopStack extends Stack {
  constructor(scope: Construct, id: string, props: ShopStackProps = {}) {
    super(scope, id, props);
    const keeping = {
      logRetention: RetentionDays.ONE_MONTH,
      removalPolicy: props.removalPolicy ?? RemovalPolicy.RETAIN,
    };

    const eventBus = new EventBus(this, 'Bus');
    const bus = Destination.eventBus(eventBus);
    const outbox = new Outbox(this, 'Outbox', {
      ...keeping,
      routes: [
        { types: ['shop.*'], to: Destination.defaultTopic() },
        { types: PUBLIC_TYPES, to: bus },
      ],
      // A wallet is its events, and the order history is rebuilt from its own.
      overrides: [{ types: ['shop.wallet.*', 'shop.order.*', 'shop.stock.*'], retention: 'forever' }],
    });
    const api = new ShopApi(this, 'Api', { ...keeping, name: this.stackName });
    outbox.addWidgets(...api.widgets());

    const surroundings = { ...keeping, outbox, api, code: bundleHandlers(this) };
    const add = (name: string, module: ShopModuleProps): ShopModule => new ShopModule(this, name, surroundings, module);

    const ordersApi = add('Orders', {
      module: orders,
      tableKeys: ['id'],
      api: { routes: orderRoutes, may: ['GetItem', 'PutItem'] },
      consumer: { may: ['GetItem', 'PutItem'] },
    }).apiFunction as LambdaFunction;
    if (props.orderTimeout) ordersApi.addEnvironment('ORDER_TIMEOUT_SECONDS', String(props.orderTimeout.toSeconds()));
    api.sendUnknownRoutesTo(ordersApi);

    add('Inventory', {
      module: inventory,
      tableKeys: ['id'],
      api: { routes: inventoryRoutes, may: ['GetItem', 'PutItem'] },
      consumer: { may: ['GetItem', 'PutItem', 'UpdateItem'] },
    });
    add('Wallet', { module: wallet, api: { routes: walletRoutes }, consumer: {} });
    add('Users', {
      module: users,
      tableKeys: ['id'],
      api: { routes: userRoutes, may: ['GetItem', 'PutItem'] },
      consumer: { may: ['GetItem', 'UpdateItem'] },
    });
    const giftSaga = add('Gifts', {
      module: gifts,
      tableKeys: ['id'],
      api: { routes: giftRoutes, may: ['GetItem', 'PutItem'] },
      consumer: { may: ['UpdateItem'] },
    }).consumerFunction;
    if (props.giftTimeout) giftSaga.addEnvironment('GIFT_TIMEOUT_SECONDS', String(props.giftTimeout.toSeconds()));
    add('Loyalty', { module: loyalty, tableKeys: ['id'], consumer: { may: ['GetItem', 'PutItem'] } });
    add('OrderHistory', {
      module: orderHistory,
      tableKeys: ['username', 'id'],
      api: { routes: historyRoutes, may: ['Query'] },
      // A rebuild waits out the timeout, so it is short.
      consumer: { may: ['UpdateItem'], startAt: 'beginning', timeout: Duration.seconds(5) },
    });
    add('Notifications', {
      module: notifications,
      tableKeys: ['username', 'id'],
      api: { routes: notificationRoutes, may: ['Query'] },
      consumer: { may: ['PutItem'], from: bus },
    });
    if (props.failingEvents) {
      add('FailingEvents', {
        module: failingEvents,
        tableKeys: ['id'],
        api: { routes: failingEventRoutes, may: ['GetItem', 'UpdateItem'] },
        consumer: { may: ['GetItem', 'UpdateItem'], maxAttempts: 3 },
      });
    }

    new CfnOutput(this, 'ApiUrl', { value: api.url, description: 'Needs requests signed for execute-api' });
    new CfnOutput(this, 'BusArn', { value: eventBus.eventBusArn });
    new CfnOutput(this, 'OutboxTable', { value: outbox.table.tableName });
  }
}
