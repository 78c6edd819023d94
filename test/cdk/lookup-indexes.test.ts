import { Template } from 'aws-cdk-lib/assertions';
import { Outbox } from 'dynamodb-outbox/cdk';
import { expect, test } from 'vitest';
import { newFunction, newRole, newStack } from './stacks.ts';

function synthesize(props) {
  const stack = newStack();
  const outbox = new Outbox(stack, 'Outbox', props);
  outbox.grantWrite(newFunction(stack, 'Writer'));
  outbox.grantOperate(newRole(stack, 'Operator'));
  const template = Template.fromStack(stack);
  const [{ Properties }] = Object.values(template.findResources('AWS::DynamoDB::Table'));
  const [writer] = Object.entries(template.findResources('AWS::Lambda::Function')).filter(([id]) => /^Writer/.test(id));
  return {
    indexes: Properties.GlobalSecondaryIndexes.map(({ IndexName }) => IndexName),
    variable: writer[1].Properties.Environment.Variables.OUTBOX_LOOKUP,
    text: JSON.stringify(template.toJSON()),
  };
}

test('an outbox has no look-up index unless it asks for one', () => {
  expect(synthesize({})).toMatchObject({ indexes: ['work'], variable: undefined });
});

test('a look-up index is made known to writers, to the command and to operators', () => {
  const { indexes, variable, text } = synthesize({ lookupIndexes: ['correlationId', 'correlationId'] });
  expect([indexes, variable]).toEqual([['work', 'by-correlation'], 'true']);
  expect(text).toContain('/index/by-correlation');
  expect(text).toContain('\\"lookupIndexes\\":[\\"correlationId\\"]');
});

test.each([true, 'id', ['key']])('lookupIndexes: %j is refused', (lookupIndexes) => {
  expect(() => new Outbox(newStack(), 'Outbox', { lookupIndexes })).toThrow("a list of 'id', 'correlationId' or both");
});
