import { Resource, Stack, Token } from 'aws-cdk-lib';
import { Grant, type IGrantable, PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IAlias, IKey } from 'aws-cdk-lib/aws-kms';
import type { IConstruct } from 'constructs';
import { acknowledgeWildcard } from '../resources/nag-acknowledgements.ts';
import { inPlainText, refuse, warn } from '../validation.ts';
import { withRoom } from './managed-policies.ts';

const SERVICE_ACTIONS = ['kms:Decrypt', 'kms:GenerateDataKey*'];

export function checkKey(scope: IConstruct, key: IKey | undefined): IKey | undefined {
  if (!key || !isManagedByAws(key)) return key;
  return refuse(
    scope,
    `\`encryptionKey\` ${importedAliasOf(key)} is managed by AWS and serves one service only. Give a key of your own, or none.`,
  );
}

export function grantKey(key: IKey | undefined, grantee: IGrantable, actions = ['Decrypt', 'GenerateDataKey']): void {
  if (!key) return;
  const holder = withRoom(grantee);
  const named = actions.map((action) => `kms:${action}`);
  const alias = importedAliasOf(key);
  if (!alias) {
    key.grant(holder, ...named);
    return;
  }
  // An alias is no resource to IAM, and without a feature flag the CDK grants nothing on one.
  const anyKey = Stack.of(key).formatArn({ service: 'kms', resource: 'key', resourceName: '*' });
  const conditions = { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': alias } };
  Grant.addToPrincipal({ grantee: holder, actions: named, resourceArns: [anyKey], conditions });
  acknowledgeWildcard(holder.grantPrincipal, anyKey, 'A condition narrows it to the key that has this alias.');
}

/** Narrowed by account: naming the topic or the rule would make the key depend on what it encrypts. */
export function letServiceUseKey(key: IKey | undefined, service: string, account: string): void {
  const statement = new PolicyStatement({
    principals: [ServicePrincipal.fromStaticServicePrincipleName(service)],
    actions: SERVICE_ACTIONS,
    resources: ['*'],
    conditions: { StringEquals: { 'aws:SourceAccount': account } },
  });
  addToKeyPolicy(key, statement, `${service} cannot deliver, and drops each message`);
}

/** The CDK drops, without a word, what is added to the policy of a key that it only imported. */
export function addToKeyPolicy(key: IKey | undefined, statement: PolicyStatement, otherwise: string): void {
  if (!key || key.addToResourcePolicy(statement, true).statementAdded) return;
  const remedy = isManagedByAws(key)
    ? 'AWS manages it, so use a key of your own.'
    : `Add this statement to its policy: ${inPlainText(key, statement.toStatementJson())}`;
  warn(key, 'importedKey', `The CDK cannot change this imported key, and as it is ${otherwise}. ${remedy}`);
}

function importedAliasOf(key: IKey): string | undefined {
  return Resource.isOwnedResource(key) ? undefined : (key as Partial<IAlias>).aliasName;
}

function isManagedByAws(key: IKey): boolean {
  const alias = importedAliasOf(key);
  return alias !== undefined && !Token.isUnresolved(alias) && alias.startsWith('alias/aws/');
}
