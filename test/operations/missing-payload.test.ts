import { createOutbox } from 'dynamodb-outbox';
import { expect, test } from 'vitest';
import { awsError, injectFaults } from '../support/faults.ts';
import { Counted, createStage } from './stage.ts';

const aws = await injectFaults();

test("S3's 403 is taken for neither a missing grant nor a missing object, by a reader, a consumer or an operator", async () => {
  const { place, emit, sweep, operations, counter } = await createStage({ counter: {} });
  const [id] = await emit(Counted, [{ key: 'a', n: 1, text: 'x'.repeat(300_000) }]);
  await sweep();
  aws.on('GetObject', awsError('AccessDenied', `User: ${'arn/'.repeat(80)} is not authorized`, 403));
  const both = /object is gone.* may not read it/;

  await expect(Array.fromAsync(createOutbox({ ...place, source: 'test' }).read('a'))).rejects.toThrow(both);
  await counter.consume();
  const [letter] = await operations.showDead(id);
  expect(letter.dataError).toMatch(both);
  expect(JSON.stringify({ ...letter, dataError: undefined })).toMatch(both);
});
