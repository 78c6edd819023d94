import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { DynamoDBClient, type DynamoDBClientConfig } from '@aws-sdk/client-dynamodb';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { SQSClient } from '@aws-sdk/client-sqs';
import { originOf } from '../../events/identity.ts';
import { systemClock } from '../../runtime/clock.ts';
import type { InboxManifest, OutboxManifest } from '../../runtime/manifest.ts';
import { dynamoStore } from '../../store/connect.ts';
import { dynamoAdmin } from '../../store/dynamo/subscriptions/admin.ts';
import type { DynamoTable } from '../../store/dynamo/table.ts';
import { DEFAULT_INDEX_SHARDS } from '../../store/layout.ts';
import { s3Payloads } from '../../store/s3/payloads.ts';
import { sqsQueues } from '../queues/sqs-queues.ts';
import type { Feeder } from './feeder.ts';
import { type Deployed, findDeployed, invalid } from './find-outbox.ts';

/** The SDK prints a page of warning when a profile is chosen while keys are set, though the choice is deliberate. */
const SILENT = { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} };

export interface OperationsOptions {
  /**
   * The name or ARN of the stack that holds the `Outbox` or `Inbox` construct.
   * @default the variable `OUTBOX_STACK`
   */
  readonly stack?: string;
  /**
   * The construct's path within the stack, such as `Outbox`.
   * @default the stack's only outbox, and its inboxes
   */
  readonly outbox?: string;
  /** @default the region in the stack's ARN, or else `AWS_REGION`, `AWS_DEFAULT_REGION` or the profile's */
  readonly region?: string;
  readonly profile?: string;
  readonly credentials?: DynamoDBClientConfig['credentials'];
}

/** A deployed outbox or inbox, and the clients that reach it. */
export interface Place extends Omit<Deployed, 'owner'>, Feeder {
  /** For a client that only one operation needs. */
  readonly aws: Pick<OperationsOptions, 'region' | 'profile' | 'credentials'>;
  readonly table: DynamoTable;
  readonly sqs: SQSClient;
  readonly lambda: LambdaClient;
}

export interface Site extends Place {
  readonly outbox: OutboxManifest;
}

export interface InboxSite extends Place {
  readonly inbox: InboxManifest;
}

/** The one that `options.outbox` names. Otherwise the stack's only outbox, if it has one, and then all its inboxes. */
export async function openSites(options: OperationsOptions): Promise<(Site | InboxSite)[]> {
  const stack = (options.stack ?? process.env.OUTBOX_STACK)?.trim();
  if (!stack) throw invalid('No stack is named. Give --stack, or set OUTBOX_STACK.');
  const endpoint = process.env.AWS_ENDPOINT_URL;
  // The SDK reads `host:port` as a scheme and a path, and would call some other server.
  if (endpoint && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint))) {
    throw invalid(`AWS_ENDPOINT_URL is ${JSON.stringify(endpoint)}. Give a whole URL, such as http://localhost:4566.`);
  }
  const region = options.region?.trim().toLowerCase() || regionOf(stack) || regionFromEnv();
  const { profile, credentials } = options;
  const cloudFormation = new CloudFormationClient({
    region,
    profile,
    credentials,
    logger: profile ? SILENT : undefined,
  });
  const found = await findDeployed(cloudFormation, stack, options.outbox);
  // One provider for all clients, so that a role is assumed once.
  const aws = { region, profile, credentials: cloudFormation.config.credentials };
  return found.map(({ owner, ...deployed }) => {
    const place = { ...deployed, ...connect(aws, owner) };
    return owner.kind === 'outbox' ? { ...place, outbox: owner } : { ...place, inbox: owner };
  });
}

export async function openSite(options: OperationsOptions): Promise<Site> {
  return outboxAmong(await openSites(options));
}

/** For an operation that needs a log or a relay. */
export function outboxAmong(sites: readonly (Site | InboxSite)[]): Site {
  const site = sites.find((each) => 'outbox' in each);
  if (site) return site;
  throw invalid(
    'This needs an outbox, and an inbox has no log and no relay. Give the stack or the --outbox of the producer.',
  );
}

function connect(aws: Place['aws'], owner: Deployed['owner']): Omit<Place, keyof Deployed> {
  const { tableName } = owner;
  const { indexShards: shards = DEFAULT_INDEX_SHARDS, bucketName } = owner as Partial<OutboxManifest>;
  const table = { client: new DynamoDBClient(aws), tableName, shards, clock: systemClock };
  const s3 = {
    async send(command: never, sendOptions: never): Promise<never> {
      const { S3Client } = await import('@aws-sdk/client-s3');
      return (await new S3Client(aws).send(command, sendOptions)) as never;
    },
  };
  const sqs = new SQSClient({ ...aws, useQueueUrlAsEndpoint: false });
  return {
    aws,
    table,
    store: dynamoStore(table),
    payloads: s3Payloads(bucketName, s3 as Parameters<typeof s3Payloads>[1]),
    clock: systemClock,
    origin: originOf(tableName),
    admin: dynamoAdmin(table),
    queues: sqsQueues(sqs),
    sqs,
    lambda: new LambdaClient(aws),
  };
}

export function regionOf(arn: string): string | undefined {
  return (arn.startsWith('arn:') && arn.split(':')[3]) || undefined;
}

/** The AWS CLI reads both variables, and the SDK only the first. */
function regionFromEnv(): string | undefined {
  return (process.env.AWS_REGION?.trim() || process.env.AWS_DEFAULT_REGION?.trim())?.toLowerCase() || undefined;
}
