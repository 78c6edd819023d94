import { createConsumer } from 'dynamodb-outbox';
import { PaidIn, PaidOut } from './events.ts';

function add(sign: number) {
  return ({ data: { account, amount }, sequence }, tx, { attempt }) => {
    if (sequence % 7 === 0 && attempt === 1) throw new Error('It fails the first time.');
    tx.update({
      TableName: process.env.SUMS,
      Key: { id: `${process.env.OUTBOX_SUBSCRIPTION} ${account}` },
      UpdateExpression: 'SET seen = list_append(if_not_exists(seen, :none), :sequence) ADD balance :amount',
      ExpressionAttributeValues: { ':none': [], ':sequence': [sequence], ':amount': sign * amount },
    });
  };
}

export const handler = createConsumer({ retry: { baseDelayMs: 500 } })
  .on(PaidIn, add(1))
  .on(PaidOut, add(-1))
  .on('paid.*', ({ type }) => Promise.reject(new Error(`${type} is not routed here.`)))
  .handler();
