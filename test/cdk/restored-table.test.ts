import { App } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Inbox, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { HOME, homeStack, manifestsOf, newFunction, newRole, newStack, readable } from './stacks.ts';

const TABLE_ARN = 'arn:aws:dynamodb:eu-west-1:111111111111:table/restored';
const restoredTable = { tableName: 'restored', streamArn: `${TABLE_ARN}/stream/2030-01-31T09:00:00.000` };

function service(props) {
  const app = new App();
  const [stack, others] = [newStack('Service', app, HOME), newStack('Others', app, HOME)];
  const outbox = new Outbox(stack, 'Outbox', props);
  outbox.subscribe('billing', newFunction(stack, 'Billing'), { events: ['*'], startAt: 'beginning' });
  outbox.grantWrite(newFunction(others, 'Writer'));
  outbox.grantOperate(newRole(others, 'Operator'));
  return { stack, others, json: Template.fromStack(stack).toJSON() };
}

describe('an outbox with a restored table', () => {
  const [before, after] = [service({}), service({ restoredTable })];
  const template = readable(after.stack);

  it('removes no resource and no export, and changes nothing that holds data', () => {
    for (const [id, resource] of Object.entries<{ Type }>(before.json.Resources)) {
      expect(after.json.Resources).toHaveProperty(id);
      if (/::(Table|Bucket|Queue|Topic)$/.test(resource.Type)) expect(after.json.Resources[id]).toEqual(resource);
    }
    const exportsOf = ({ json }) => Object.values<{ Export }>(json.Outputs).flatMap(({ Export }) => Export?.Name ?? []);
    expect(exportsOf(before).filter((name) => name.includes('OutboxTable'))).toHaveLength(3);
    expect(exportsOf(after)).toEqual(expect.arrayContaining(exportsOf(before)));
  });

  it('points every function, policy and graph at it, and leaves the original to one alarm', () => {
    const users = Object.keys(template.resources).filter((id) =>
      /<OutboxTable[.>]/.test(JSON.stringify(template.resources[id])),
    );
    expect(users).toEqual(['OutboxOriginalTableWritesAlarm']);
    expect(template.all('Lambda::EventSourceMapping')).toContainEqual(
      expect.objectContaining({ EventSourceArn: restoredTable.streamArn, StartingPosition: 'TRIM_HORIZON' }),
    );
    expect(readable(after.others).variables('Writer').OUTBOX_TABLE).toBe('restored');
    expect(manifestsOf(template)[0]).toMatchObject({ ...restoredTable, originalTableName: '<OutboxTable>' });
  });
});

it('an inbox takes one over by its name alone', () => {
  const stack = homeStack();
  new Inbox(stack, 'Inbox', { restoredTable: { tableName: 'restored' } });
  expect(manifestsOf(readable(stack))).toMatchObject([{ tableName: 'restored', originalTableName: '<InboxTable>' }]);
});

it.each([
  ['restored', /tableName` is undefined/],
  [{ ...restoredTable, tableName: TABLE_ARN }, /name, not its ARN/],
  [{ tableName: 'restored' }, /Turn its stream on/],
  [{ ...restoredTable, streamArn: TABLE_ARN }, /no stream of that table/],
  [{ ...restoredTable, tableName: 'another' }, /no stream of that table/],
  [
    { ...restoredTable, streamArn: restoredTable.streamArn.replace('eu-west-1', 'us-east-1') },
    /in this account and region/,
  ],
])('refuses a restored table that cannot be right (%#)', (given, message) => {
  expect(() => new Outbox(homeStack(), 'Outbox', { restoredTable: given as never })).toThrow(message);
});
