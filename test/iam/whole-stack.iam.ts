import { expect, inject, test } from 'vitest';
import { testEveryCommand } from '../whole-stack/scenarios.ts';
import { deployWholeStack } from '../whole-stack/stack.ts';
import { unexpectedDenials, verdictsIn } from './verdicts.ts';

const stack = await deployWholeStack();

testEveryCommand(stack);

test('every role was judged, and none was denied', () => {
  const roles = Object.keys(stack.physical).filter((id) => stack.template.resources[id].Type === 'AWS::IAM::Role');
  const judged = new Set(verdictsIn(inject('runFolder')).map(({ role }) => role));
  expect(roles).toContain('Operator');
  expect(roles.filter((id) => !judged.has(stack.physical[id]))).toEqual([]);
  expect(unexpectedDenials(inject('runFolder'))).toEqual([]);
});
