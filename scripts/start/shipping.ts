import { setTimeout as sleep } from 'node:timers/promises';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, ScanCommand } from '@aws-sdk/lib-dynamodb';
import { type Progress, TourError } from '../../lambdas/shop/deployment/tour/progress.ts';
import type { DeployedStack } from '../../lib/local/deploy/deployed-stack.ts';
import type { LocalApp } from '../../lib/local/dev/deployer.ts';
import { ROOT } from '../../lib/local/paths.ts';

const TIMEOUT_SECONDS = 45;
const POLL_MS = 200;

/** The shipping service as `npm start` runs it, after the shop. */
export const SHIPPING_APP: LocalApp = {
  cwd: ROOT,
  app: 'tsx bin/shipping.ts',
  context: ([shop]) => ({ busArn: shop?.outputs.BusArn ?? '' }),
};

/** Shows what the shipping service made of the tour's orders. Throws if it has not heard of both. */
export async function showShipments(stack: DeployedStack | undefined, { report, signal }: Progress): Promise<void> {
  report(`\nAnother service, ${stack?.stackName}, heard of those orders on the shop's bus`);
  const documents = DynamoDBDocumentClient.from(new DynamoDBClient({}));
  const deadline = Date.now() + TIMEOUT_SECONDS * 1000;
  for (;;) {
    const { Items = [] } = await documents.send(new ScanCommand({ TableName: stack?.outputs.ShipmentsTable }));
    const shown = ['ready', 'cancelled'].map((wanted) => Items.find(({ status }) => status === wanted));
    if (shown.every(Boolean)) return report(shown.map((shipment) => `  ${JSON.stringify(shipment)}`).join('\n'));
    if (Date.now() > deadline) {
      throw new TourError(`The shipping service did not show both orders within ${TIMEOUT_SECONDS} seconds.`);
    }
    await sleep(POLL_MS, undefined, { signal });
  }
}
