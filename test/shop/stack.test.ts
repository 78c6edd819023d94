import { App, Duration, RemovalPolicy } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, test } from 'vitest';
import { propsFromContext } from '../../lambdas/shop/deployment/infrastructure/context.ts';
import { ShopStack } from '../../lambdas/shop/deployment/infrastructure/stack.ts';
import { readableTemplate } from '../cdk/readable-template.ts';

function synthesize(props) {
  const stack = new ShopStack(new App(), 'Shop', props);
  return { stack, ...readableTemplate(Template.fromStack(stack).toJSON()) };
}

const { stack, all, resources, statements, variables, widgets } = synthesize({
  failingEvents: true,
  orderTimeout: Duration.seconds(7),
});
const idsOf = (type) => Object.keys(resources).filter((id) => resources[id].Type === `AWS::${type}`);

test("cdk-nag's AwsSolutions pack finds nothing", () => {
  const { violations } = new AwsSolutionsChecks().validateScope(stack);
  expect(
    violations.flatMap(({ ruleName, violatingResources }) =>
      violatingResources.map(({ constructPath }) => `${constructPath}: ${ruleName}`),
    ),
  ).toEqual([]);
});

test('every route needs a signed request, and the stage is throttled and logged', () => {
  const routes = all('ApiGatewayV2::Route');
  expect(routes.map(({ RouteKey }) => RouteKey)).toEqual(expect.arrayContaining(['$default', 'POST /failing-events']));
  expect(new Set(routes.map(({ AuthorizationType }) => AuthorizationType))).toEqual(new Set(['AWS_IAM']));
  expect(all('ApiGatewayV2::Stage')).toMatchObject([
    {
      DefaultRouteSettings: { ThrottlingRateLimit: 100, ThrottlingBurstLimit: 200 },
      AccessLogSettings: { DestinationArn: '<ApiAccessLogs.Arn>' },
    },
  ]);
});

test('every function logs to a group that expires, and no role has a managed policy', () => {
  for (const { LoggingConfig } of all('Lambda::Function')) {
    expect(resources[LoggingConfig.LogGroup.slice(1, -1)].Properties.RetentionInDays).toBe(30);
  }
  expect(all('IAM::Role').flatMap(({ ManagedPolicyArns = [] }) => ManagedPolicyArns)).toEqual([]);
});

test("no function can reach another module's table", () => {
  const shopFunctions = idsOf('Lambda::Function').filter((id) => !id.startsWith('Outbox'));
  expect(shopFunctions).toHaveLength(17);
  for (const id of shopFunctions) {
    const tables = JSON.stringify(statements(id)).match(/\w+(?=Table\.Arn)/g);
    expect(['Outbox', id.replace(/(Api|Consumer)$/, '')]).toEqual(expect.arrayContaining([...new Set(tables)]));
  }
});

test('the dashboard shows the API, and the timeout reaches the function that places orders', () => {
  const titles = widgets().map(({ properties }) => properties.title);
  expect(titles).toEqual(expect.arrayContaining(['API requests', 'API errors', 'API latency (ms)']));
  expect(variables('OrdersApi').ORDER_TIMEOUT_SECONDS).toBe('7');
});

test('by default there is no way to raise a failing event, and data is retained', () => {
  const plain = synthesize({});
  expect(JSON.stringify(plain.resources)).not.toMatch(/failing-?events/i);
  const tables = Object.values(plain.resources).filter(({ Type }) => Type === 'AWS::DynamoDB::Table');
  expect(new Set(tables.map(({ DeletionPolicy }) => DeletionPolicy))).toEqual(new Set(['Retain']));
});

describe('context values', () => {
  const read = (context) => propsFromContext(new App({ context }).node);

  test('are read as the command line and cdk.json give them', () => {
    expect(read({ failingEvents: 'False' }).failingEvents).toBe(false);
    expect(read({ failingEvents: true, disposable: 'TRUE', orderTimeoutSeconds: '90' })).toEqual({
      failingEvents: true,
      removalPolicy: RemovalPolicy.DESTROY,
      orderTimeout: Duration.seconds(90),
    });
  });

  test('are refused when they are unclear', () => {
    expect(() => read({ disposable: 'maybe' })).toThrow('disposable is "maybe". Give true or false.');
    expect(() => read({ orderTimeoutSeconds: '5m' })).toThrow('Give a whole number from 1 to 86400.');
  });
});
