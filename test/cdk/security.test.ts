import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { findings, newRole, newStack, readable, richStack } from './stacks.ts';

const rich = richStack().stack;
const bare = new Outbox(newStack(), 'Outbox').node.scope;

describe("cdk-nag's AwsSolutions pack", () => {
  it('passes the bare construct', () => {
    expect(findings(bare)).toEqual([]);
  });

  it("finds nothing in a rich outbox but what belongs to the user's own functions", () => {
    const theirs = /^Service\/(Writer|Reader|Billing|Search)\/.*: AwsSolutions-(IAM4|L1)/;
    expect(findings(rich).filter((finding) => !theirs.test(finding))).toEqual([]);
  });

  it("still reports a grantee's own wildcards", () => {
    const stack = newStack();
    const role = newRole(stack, 'Writer');
    new Outbox(stack, 'Outbox').grantWrite(role);
    role.addToPolicy(new PolicyStatement({ actions: ['s3:GetObject'], resources: ['*'] }));
    expect(findings(stack)).toEqual(['Service/Writer/DefaultPolicy/Resource: AwsSolutions-IAM5[Resource::*]']);
  });
});

it('refuses plain HTTP on every queue, topic and bucket', () => {
  const { resources } = readable(rich);
  const ids = Object.keys(resources).filter((id) => /::(Queue|Topic|Bucket)$/.test(resources[id].Type));
  expect(ids).toHaveLength(12);
  for (const id of ids) {
    expect(resources[`${id}Policy`].Properties.PolicyDocument.Statement).toContainEqual(
      expect.objectContaining({ Effect: 'Deny', Condition: { Bool: { 'aws:SecureTransport': 'false' } } }),
    );
  }
});

it('encrypts with keys that AWS manages by default', () => {
  const { all } = readable(bare);
  expect(all('SQS::Queue').map(({ SqsManagedSseEnabled }) => SqsManagedSseEnabled)).toEqual([true, true, true]);
  expect(all('SNS::Topic')).toMatchObject([{ KmsMasterKeyId: 'alias/aws/sns' }]);
  expect(JSON.stringify(all('S3::Bucket'))).toContain('"SSEAlgorithm":"AES256"');
});

describe('a customer key', () => {
  const { all, props, statements } = readable(rich);

  it('encrypts the table, the bucket, the topic and every queue', () => {
    for (const each of [...all('SQS::Queue'), ...all('SNS::Topic')]) expect(each.KmsMasterKeyId).toBe('<Key.Arn>');
    expect(props('OutboxTable').SSESpecification).toMatchObject({ SSEEnabled: true, KMSMasterKeyId: '<Key.Arn>' });
    expect(JSON.stringify(props('OutboxPayloads').BucketEncryption)).toContain('<Key.Arn>');
  });

  it("admits SNS, EventBridge and CloudWatch, on this account's behalf only", () => {
    const services = props('Key').KeyPolicy.Statement.filter(({ Principal }) => Principal.Service);
    expect(services.flatMap(({ Principal }) => Principal.Service).sort()).toEqual(
      ['cloudwatch', 'events', 'sns'].map((name) => `${name}.amazonaws.com`),
    );
    for (const { Condition } of services) {
      expect(Condition).toEqual({ StringEquals: { 'aws:SourceAccount': '<AWS::AccountId>' } });
    }
  });

  it('can be used by everyone who writes, and only to decrypt by a reader', () => {
    const onKey = (id) => statements(id).flatMap(({ Action, Resource }) => (Resource === '<Key.Arn>' ? Action : []));
    const own = ['Relay', 'Sweeper', 'Backfill'].map((name) => `Outbox${name}Function`);
    for (const id of [...own, 'Writer', 'Billing', 'Operator']) {
      expect(new Set(onKey(id))).toEqual(new Set(['kms:Decrypt', 'kms:GenerateDataKey']));
    }
    expect(onKey('Reader')).toEqual(['kms:Decrypt']);
  });
});
