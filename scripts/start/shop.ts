import { type DeployOptions, deploy } from '../../lib/local/deploy/cdk.ts';
import type { DeployedStack } from '../../lib/local/deploy/deployed-stack.ts';
import { openRoutes } from '../../lib/local/deploy/workarounds.ts';

export interface Shop extends DeployedStack {
  /** Has no slash at its end. Unlike the `ApiUrl` output, it needs no DNS. */
  readonly apiUrl: string;
  readonly outboxTable: string;
}

export async function deployShop({ context, signal }: Pick<DeployOptions, 'context' | 'signal'>): Promise<Shop> {
  const [stack] = await deploy({ context: { failingEvents: 'true', ...context }, signal });
  const api = stack?.resources.find(({ type }) => type === 'AWS::ApiGatewayV2::Api');
  const outboxTable = stack?.outputs.OutboxTable;
  if (!stack || !api || !outboxTable) throw new Error('The shop needs an HTTP API and an OutboxTable output.');
  await openRoutes(api.physicalId);
  // The stage is `$default`, escaped so that the URL survives being pasted into a shell.
  const apiUrl = `${process.env.AWS_ENDPOINT_URL}/_aws/execute-api/${api.physicalId}/%24default`;
  return { ...stack, outboxTable, apiUrl };
}
