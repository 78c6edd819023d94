import { ApiGatewayV2Client, GetRoutesCommand, UpdateRouteCommand } from '@aws-sdk/client-apigatewayv2';
import { type DeployOptions, deploy } from '../../lib/local/deploy/cdk.ts';
import { type DeployedStack, ofType } from '../../lib/local/deploy/deployed-stack.ts';
import type { LocalApp } from '../../lib/local/dev/deployer.ts';
import { localUrl } from '../../lib/local/dev/environment/outputs.ts';
import { ROOT } from '../../lib/local/paths.ts';

const CONTEXT = { failingEvents: 'true' };

export interface Shop extends DeployedStack {
  /** Has no slash at its end. Unlike the `ApiUrl` output, it needs no DNS. */
  readonly apiUrl: string;
  readonly outboxTable: string;
}

/** The shop as `npm start` runs it. */
export const SHOP_APP: LocalApp = {
  cwd: ROOT,
  context: () => CONTEXT,
  afterDeploy: async ([stack]) => ({ API_URL: (await openShop(stack)).apiUrl }),
};

export async function deployShop({ context, signal }: Pick<DeployOptions, 'context' | 'signal'>): Promise<Shop> {
  const [stack] = await deploy({ context: { ...CONTEXT, ...context }, signal });
  return openShop(stack);
}

export function asShop(stack: DeployedStack | undefined): Shop {
  const { ApiUrl, OutboxTable } = stack?.outputs ?? {};
  if (!stack || !ApiUrl || !OutboxTable) throw new Error('The shop needs the outputs ApiUrl and OutboxTable.');
  const apiUrl = localUrl(ApiUrl, process.env.AWS_ENDPOINT_URL ?? '').replace(/\/$/, '');
  return { ...stack, outboxTable: OutboxTable, apiUrl };
}

/** On AWS the routes need a signed request. Here there is no identity to prove, and plain `curl` should work. */
async function openShop(stack: DeployedStack | undefined): Promise<Shop> {
  const shop = asShop(stack);
  const ApiId = ofType(shop, 'AWS::ApiGatewayV2::Api')[0]?.physicalId;
  const gateway = new ApiGatewayV2Client({});
  let NextToken: string | undefined;
  do {
    const page = await gateway.send(new GetRoutesCommand({ ApiId, NextToken }));
    for (const { RouteId } of page.Items ?? []) {
      await gateway.send(new UpdateRouteCommand({ ApiId, RouteId, AuthorizationType: 'NONE' }));
    }
    NextToken = page.NextToken;
  } while (NextToken);
  return shop;
}
