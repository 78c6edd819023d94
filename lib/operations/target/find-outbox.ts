import { type CloudFormationClient, DescribeStacksCommand, type Stack } from '@aws-sdk/client-cloudformation';
import { OutboxError } from '../../events/errors.ts';
import { callOptions } from '../../runtime/aws-calls.ts';
import {
  type InboxManifest,
  MANIFEST_VERSION,
  type Manifest,
  type OutboxManifest,
  type SubscriptionManifest,
} from '../../runtime/manifest.ts';
import { holdsManifest } from '../../runtime/manifest-output.ts';

/** One outbox or inbox, as its stack's outputs describe it. */
export interface Deployed {
  readonly stack: string;
  readonly createdAt: number;
  readonly owner: OutboxManifest | InboxManifest;
  readonly subscriptions: readonly SubscriptionManifest[];
}

export async function findDeployed(client: CloudFormationClient, name: string, id?: string): Promise<Deployed[]> {
  const { Outputs = [], StackName = name, StackStatus, CreationTime } = await describeStack(client, name);
  const manifests = Outputs.filter(holdsManifest).map(({ OutputValue = '' }) => JSON.parse(OutputValue) as Manifest);
  if (manifests.some(({ version }) => version > MANIFEST_VERSION)) {
    throw invalid(`Stack ${StackName} was deployed with a newer dynamodb-outbox. Upgrade this one.`);
  }
  const outboxes = manifests.filter((manifest) => manifest.kind === 'outbox');
  const owners = [...outboxes, ...manifests.filter((manifest) => manifest.kind === 'inbox')];
  if (owners.length === 0) {
    throw invalid(
      `Stack ${StackName} (${StackStatus}) has no outbox. Give the stack that holds the Outbox or the Inbox.`,
    );
  }
  const ids = owners.map((each) => each.id).join(', ');
  if (id === undefined && outboxes.length > 1) {
    throw invalid(`Stack ${StackName} has several outboxes. Choose one with --outbox: ${ids}.`);
  }
  const named = id === undefined ? undefined : findNamed(owners, (each) => each.id, id);
  if (id !== undefined && !named)
    throw invalid(`Stack ${StackName} has no outbox ${JSON.stringify(id)}. It has: ${ids}.`);
  const subscriptions = manifests
    .filter((manifest) => manifest.kind === 'subscription')
    .sort((a, b) => a.name.localeCompare(b.name));
  return (named ? [named] : owners).map((owner) => ({
    stack: StackName,
    createdAt: CreationTime?.getTime() ?? 0,
    owner,
    subscriptions: subscriptions.filter(({ outboxId }) => outboxId === owner.id),
  }));
}

export function subscriptionOf({ subscriptions }: Pick<Deployed, 'subscriptions'>, name: string): SubscriptionManifest {
  const found = findNamed(subscriptions, (each) => each.name, String(name));
  if (found) return found;
  const names = subscriptions.map((each) => each.name).join(', ') || 'none';
  throw invalid(`The outbox has no subscription ${JSON.stringify(name)}. It has: ${names}.`);
}

export function invalid(message: string): OutboxError {
  return new OutboxError('INVALID_CONFIG', message);
}

/** Letter case counts only where it tells two names apart. */
function findNamed<T>(all: readonly T[], nameOf: (one: T) => string, name: string): T | undefined {
  const alike = all.filter((one) => nameOf(one).toLowerCase() === name.trim().toLowerCase());
  return alike.length === 1 ? alike[0] : alike.find((one) => nameOf(one) === name);
}

async function describeStack(client: CloudFormationClient, StackName: string): Promise<Stack> {
  try {
    const [stack] = (await client.send(new DescribeStacksCommand({ StackName }), callOptions())).Stacks ?? [];
    if (stack) return stack;
  } catch (error) {
    if ((error as Error).name !== 'ValidationError') throw error;
  }
  const place = process.env.AWS_ENDPOINT_URL ?? (await client.config.region());
  throw invalid(`There is no stack ${JSON.stringify(StackName)} in ${place}. Check --stack, --region and --profile.`);
}
