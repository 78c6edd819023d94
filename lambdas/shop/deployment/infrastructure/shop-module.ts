import { Duration, type RemovalPolicy, Validations } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, type Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { Outbox, SubscriptionProps } from 'dynamodb-outbox/cdk';
import type { DeclaredModule } from 'dynamodb-outbox/modules';
import type { Route } from '../../http/route.ts';
import type { ShopApi } from './http-api.ts';

/** Longer than the 10 seconds for which a commit is retried, and shorter than API Gateway's 30. */
const TIMEOUT = Duration.seconds(20);
const MEMORY_MB = 512;

/** With the default backoff, a message is tried for several minutes before it is a dead letter. */
const SUBSCRIPTION = { maxAttempts: 10, maxConcurrency: 5 };

type TableAction = 'GetItem' | 'Query' | 'PutItem' | 'UpdateItem';

interface FunctionProps {
  readonly may?: readonly TableAction[];
  readonly timeout?: Duration;
}

/** What all modules share. */
export interface Surroundings {
  readonly outbox: Outbox;
  readonly api: ShopApi;
  readonly code: Code;
  readonly logRetention: RetentionDays;
  readonly removalPolicy: RemovalPolicy;
}

export interface ShopModuleProps {
  readonly module: DeclaredModule;
  /** The table's partition key, and its sort key if it has one. Without it the module has no table. */
  readonly tableKeys?: readonly [string, string?];
  readonly api?: { readonly routes: readonly Route[] } & FunctionProps;
  readonly consumer: Omit<SubscriptionProps, 'events'> & FunctionProps;
}

/** A module's table, API function and consumer. A function `may` do only what is listed, and only to this table. */
export class ShopModule extends Construct {
  readonly apiFunction?: LambdaFunction;
  readonly consumerFunction: LambdaFunction;
  readonly #surroundings: Surroundings;
  readonly #name: string;
  readonly #table?: Table;

  constructor(scope: Construct, id: string, surroundings: Surroundings, props: ShopModuleProps) {
    super(scope, id);
    const { outbox } = surroundings;
    const { module, tableKeys, api, consumer } = props;
    this.#surroundings = surroundings;
    this.#name = module.name;
    this.#table = tableKeys && this.#createTable(...tableKeys);

    if (api) {
      this.apiFunction = this.#createFunction('Api', api);
      surroundings.api.addRoutes(api.routes, this.apiFunction);
      if (api.routes.some(({ method }) => method !== 'GET')) outbox.grantWrite(this.apiFunction);
    }
    const { may, timeout, ...subscription } = consumer;
    this.consumerFunction = this.#createFunction('Consumer', { may, timeout });
    outbox.subscribe(module.name, this.consumerFunction, {
      events: module.listensTo,
      ...SUBSCRIPTION,
      ...subscription,
    });
  }

  #createTable(partitionKey: string, sortKey?: string): Table {
    return new Table(this, 'Table', {
      partitionKey: { name: partitionKey, type: AttributeType.STRING },
      sortKey: sortKey === undefined ? undefined : { name: sortKey, type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      removalPolicy: this.#surroundings.removalPolicy,
    });
  }

  #createFunction(id: 'Api' | 'Consumer', { may = [], timeout = TIMEOUT }: FunctionProps): LambdaFunction {
    const { code, logRetention, removalPolicy } = this.#surroundings;
    const logGroup = new LogGroup(this, `${id}Logs`, { retention: logRetention, removalPolicy });
    // Lambda's basic managed policy would allow writing to every log group.
    const role = new Role(this, `${id}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    logGroup.grantWrite(role);
    const handler = new LambdaFunction(this, id, {
      code,
      handler: `${this.#name}-${id.toLowerCase()}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: MEMORY_MB,
      timeout,
      logGroup,
      role,
    });
    Validations.of(handler).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The shop is built for Node 24, and its tests run on it.',
    });
    if (this.#table) {
      handler.addEnvironment(`${this.#name.toUpperCase().replaceAll('-', '_')}_TABLE`, this.#table.tableName);
      const actions = may.map((action) => `dynamodb:${action}`);
      handler.addToRolePolicy(new PolicyStatement({ actions, resources: [this.#table.tableArn] }));
    }
    return handler;
  }
}
