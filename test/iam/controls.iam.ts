import { DynamoDBClient, GetItemCommand, TransactWriteItemsCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { AccountRootPrincipal, CompositePrincipal, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { createOutbox } from 'dynamodb-outbox';
import { Outbox } from 'dynamodb-outbox/cdk';
import { createOperations } from 'dynamodb-outbox/operations';
import { expect, inject, test } from 'vitest';
import { deployWiring, LOCAL, localStack } from '../cdk/deployed/wiring.ts';
import { newFunction } from '../cdk/stacks.ts';
import { assume } from '../support/roles.ts';
import { Noted } from '../write/fixture.ts';
import { CONTROL, verdictsIn } from './verdicts.ts';

const stack = localStack('Denials');
const outbox = new Outbox(stack, 'Outbox');
const assumedBy = new CompositePrincipal(new ServicePrincipal('lambda.amazonaws.com'), new AccountRootPrincipal());
const role = (name) => new Role(stack, name, { roleName: CONTROL + name, assumedBy });
outbox.subscribe('mine', newFunction(stack, 'MineFunction', { role: role('Mine') }), { events: ['*'] });
outbox.subscribe('mine-too', newFunction(stack, 'OtherFunction'), { events: ['*'] });

/** Grants as the construct does, and then takes one action away. */
function grantWithout(action, name, grant) {
  const grantee = role(name);
  grant(grantee);
  const itsOwn = [grantee, stack.node.tryFindChild(`${name}OutboxAccess`)].flatMap(
    (each) => each?.node.findAll() ?? [],
  );
  for (const policy of itsOwn.filter(({ cfnResourceType }) => cfnResourceType?.endsWith('Policy'))) {
    const document = JSON.stringify(stack.resolve(policy.policyDocument));
    policy.policyDocument = JSON.parse(document.replaceAll(`"${action}"`, '"sts:GetCallerIdentity"'));
  }
}
const OPERATOR_NEEDS = ['cloudformation:DescribeStacks', 'dynamodb:Query', 'sqs:GetQueueAttributes'];
outbox.grantOperate(role('Operator'));
outbox.grantWrite(role('Writer'));
grantWithout('dynamodb:PutItem', 'NoPut', (grantee) => outbox.grantWrite(grantee));
for (const [index, action] of OPERATOR_NEEDS.entries()) {
  grantWithout(action, `Operator${index}`, (grantee) => outbox.grantOperate(grantee));
}
for (const each of stack.node.findAll()) if (each.cfnResourceType?.endsWith('EventSourceMapping')) each.enabled = false;
const { tableName: TableName } = (await deployWiring(stack)).find(({ kind }) => kind === 'outbox');

const as = async (name) => ({
  credentials: (await assume(`arn:aws:iam::${LOCAL.account}:role/${CONTROL}${name}`)).credentials,
});
const denialsOf = (name) =>
  verdictsIn(inject('runFolder')).filter(({ allowed, role }) => !allowed && role === CONTROL + name);

test.each(OPERATOR_NEEDS)('without %s, the operator is denied', async (action) => {
  const status = async (name) => createOperations({ stack: stack.stackName, ...(await as(name)) }).status();
  const name = `Operator${OPERATOR_NEEDS.indexOf(action)}`;
  await status('Operator');
  await expect(status(name)).rejects.toThrow();
  expect([denialsOf('Operator'), denialsOf(name)[0].action]).toEqual([[], action]);
});

test('without dynamodb:PutItem, a writer is denied', async () => {
  const commit = async (name) =>
    createOutbox({ source: 'test', tableName: TableName, client: new DynamoDBClient(await as(name)) }).transaction(
      (tx) => tx.emit(Noted, { key: 'a', value: 1 }),
    );
  await commit('Writer');
  await expect(commit('NoPut')).rejects.toThrow(/not authorized/);
  expect([denialsOf('Writer'), denialsOf('NoPut')[0].action]).toEqual([[], 'dynamodb:PutItem']);
});

test("a subscription can move its own position, and neither move nor read another's", async () => {
  const client = new DynamoDBClient(await as('Mine'));
  const pkOf = (subscription) => ({ S: `s#${subscription}#k#a` });
  const move = (subscription) => ({
    TableName,
    Key: { pk: pkOf(subscription), sk: { S: 'position' } },
    UpdateExpression: 'SET moved = :yes',
    ExpressionAttributeValues: { ':yes': { BOOL: true } },
  });
  const together = (...names) =>
    new TransactWriteItemsCommand({ TransactItems: [...new Set(names)].map((name) => ({ Update: move(name) })) });
  const read = (name) => new GetItemCommand({ TableName, Key: move(name).Key });

  for (const command of [(name) => new UpdateItemCommand(move(name)), (name) => together('mine', name), read]) {
    await client.send(command('mine'));
    await expect(client.send(command('mine-too'))).rejects.toThrow(/not authorized/);
  }
  expect(denialsOf('Mine').map(({ leadingKeys }) => leadingKeys.includes('s#mine-too#k#a'))).toEqual([
    true,
    true,
    true,
  ]);
  expect((await new DynamoDBClient({}).send(read('mine-too'))).Item).toBeUndefined();
});
