import { createHash } from 'node:crypto';
import { Resource, Stack } from 'aws-cdk-lib';
import { CfnEventBusPolicy, type IEventBus } from 'aws-cdk-lib/aws-events';
import { type IPrincipal, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { addToKeyPolicy } from '../access/keys.ts';
import { payloadsIn } from '../access/payloads.ts';
import { placementOf } from '../resources/placement.ts';
import type { Target } from '../routing/destination.ts';
import { ruleArnOn } from '../routing/targets.ts';
import { inPlainText, refuse, warn } from '../validation.ts';

const OWN_RULES = [
  ...['PutRule', 'DescribeRule', 'EnableRule', 'DisableRule', 'DeleteRule'],
  ...['PutTargets', 'ListTargetsByRule', 'RemoveTargets'],
  ...['TagResource', 'ListTagsForResource', 'UntagResource'],
].map((action) => `events:${action}`);

/** Lets another account, or an organization, subscribe to the targets and read the payloads in the bucket. */
export function admitListener(
  scope: Construct,
  listener: IPrincipal,
  targets: readonly Target[],
  bucket?: IBucket,
): void {
  checkListener(scope, listener);
  for (const target of targets) {
    if (target.kind === 'topic') admitToTopic(scope, listener, target.topic);
    else admitToBus(scope, listener, target.bus);
  }
  if (bucket) admitToPayloads(listener, bucket);
}

function checkListener(scope: Construct, listener: IPrincipal): void {
  const { accountId, organizationId } = (listener ?? {}) as { accountId?: string; organizationId?: string };
  if (accountId ? /^(\d{12}|\$\{Token.+)$/.test(accountId) : organizationId) return;
  refuse(scope, "`grantListen` needs new AccountPrincipal('<12 digits>') or new OrganizationPrincipal('o-...').");
}

function admitToTopic(scope: Construct, listener: IPrincipal, topic: ITopic): void {
  const statement = new PolicyStatement({
    principals: [listener],
    actions: ['sns:Subscribe'],
    resources: [topic.topicArn],
  });
  statement.addCondition('StringEquals', { 'sns:Protocol': 'sqs' });
  // A policy for an imported topic would replace the one that it has.
  if (!topic.addToResourcePolicy(statement).statementAdded) leaveToOwner(scope, topic, statement);
}

function admitToBus(scope: Construct, listener: IPrincipal, bus: IEventBus): void {
  const mark = createHash('sha256').update(inPlainText(scope, listener.policyFragment)).digest('hex').slice(0, 12);
  const { account, region } = placementOf(scope, bus.eventBusArn, bus.env);
  const isOwned = Resource.isOwnedResource(bus);
  // Two stacks that import one bus must not share a statement, which either could then delete.
  const sid = `Listen${mark}${isOwned ? '' : createHash('sha256').update(Stack.of(bus).node.path).digest('hex').slice(0, 8)}`;
  const statement = new PolicyStatement({
    sid,
    principals: [listener],
    actions: OWN_RULES,
    resources: [ruleArnOn(bus, bus, '*')],
  });
  // biome-ignore lint/suspicious/noTemplateCurlyInString: an IAM policy variable
  statement.addCondition('StringEqualsIfExists', { 'events:creatorAccount': '${aws:PrincipalAccount}' });
  if (!isOwned && (account === 'other' || region === 'other')) {
    leaveToOwner(scope, bus, statement);
    return;
  }
  if (bus.node.tryFindChild(sid)) return;
  // A bus's policy is kept statement by statement, so this works for an imported one too.
  new CfnEventBusPolicy(bus, sid, { eventBusName: bus.eventBusName, statementId: sid, statement: statement.toJSON() });
}

function admitToPayloads(listener: IPrincipal, bucket: IBucket): void {
  bucket.addToResourcePolicy(
    new PolicyStatement({ principals: [listener], actions: ['s3:GetObject'], resources: [payloadsIn(bucket)] }),
  );
  const decrypt = new PolicyStatement({ principals: [listener], actions: ['kms:Decrypt'], resources: ['*'] });
  decrypt.addCondition('StringEquals', { 'kms:ViaService': `s3.${bucket.env.region}.amazonaws.com` });
  addToKeyPolicy(bucket.encryptionKey, decrypt, 'listeners cannot read large events');
}

function leaveToOwner(scope: Construct, resource: Construct, statement: PolicyStatement): void {
  const json = inPlainText(scope, statement.toStatementJson());
  warn(
    resource,
    'importedDestination',
    `\`grantListen\` cannot change the policy of ${resource.node.path}. Have its owner add: ${json}`,
  );
}
