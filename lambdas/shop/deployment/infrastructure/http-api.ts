import { Duration, type RemovalPolicy } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import {
  HttpApi,
  type HttpMethod,
  HttpRoute,
  HttpRouteKey,
  HttpStage,
  LogGroupLogDestination,
} from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { GraphWidget, type IWidget, Stats } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { Route } from '../../http/route.ts';

const THROTTLE = { rateLimit: 100, burstLimit: 200 };

const ACCESS_LOG = {
  requestId: '$context.requestId',
  time: '$context.requestTime',
  caller: '$context.identity.userArn',
  ip: '$context.identity.sourceIp',
  route: '$context.routeKey',
  status: '$context.status',
  latencyMs: '$context.responseLatency',
  error: '$context.error.message',
  integrationError: '$context.integrationErrorMessage',
};

interface ShopApiProps {
  readonly name: string;
  readonly logRetention: RetentionDays;
  readonly removalPolicy: RemovalPolicy;
}

/** An HTTP API that is throttled and logged, and on which every route needs a signed request. */
export class ShopApi extends Construct {
  readonly url: string;
  readonly #api: HttpApi;
  readonly #authorizer = new HttpIamAuthorizer();

  constructor(scope: Construct, id: string, { name, logRetention, removalPolicy }: ShopApiProps) {
    super(scope, id);
    this.#api = new HttpApi(this, 'Http', {
      apiName: name,
      createDefaultStage: false,
      defaultAuthorizer: this.#authorizer,
    });
    new HttpStage(this, 'Stage', {
      httpApi: this.#api,
      autoDeploy: true,
      throttle: THROTTLE,
      accessLogSettings: {
        destination: new LogGroupLogDestination(
          new LogGroup(this, 'AccessLogs', { retention: logRetention, removalPolicy }),
        ),
        format: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
      },
    });
    this.url = this.#api.apiEndpoint;
  }

  addRoutes(routes: readonly Route[], handler: IFunction): void {
    const integration = new HttpLambdaIntegration('Integration', handler);
    for (const { method, path } of routes) this.#api.addRoutes({ path, methods: [method as HttpMethod], integration });
  }

  /** Any module's function answers an unknown route with a problem, where API Gateway would use a format of its own. */
  sendUnknownRoutesTo(handler: IFunction): void {
    new HttpRoute(this, 'Unknown', {
      httpApi: this.#api,
      routeKey: HttpRouteKey.DEFAULT,
      integration: new HttpLambdaIntegration('Integration', handler),
      authorizer: this.#authorizer,
    });
  }

  widgets(): IWidget[] {
    const api = this.#api;
    const period = Duration.minutes(1);
    const sum = (label: string): { label: string; statistic: string; period: Duration } => ({
      label,
      statistic: Stats.SUM,
      period,
    });
    const graphs = {
      'API requests': [api.metricCount(sum('requests'))],
      'API errors': [api.metricClientError(sum('4xx')), api.metricServerError(sum('5xx'))],
      'API latency (ms)': ['p50', 'p99'].map((statistic) => api.metricLatency({ label: statistic, statistic, period })),
    };
    return Object.entries(graphs).map(([title, left]) => new GraphWidget({ title, left, width: 8 }));
  }
}
