import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { createApi } from '../http/handler.ts';
import { defineCommand, defineRead } from '../http/route.ts';
import { Name, Username } from '../values.ts';
import { GiftRequested } from './events.ts';
import { GiftSaga } from './saga.ts';
import { GiftRecord, gifts, outbox } from './store.ts';

const sendGift = defineCommand({
  operationId: 'sendGift',
  summary: 'Give another user one of a product. Stock, funds and the recipient are checked afterwards.',
  method: 'POST',
  path: '/gifts',
  body: z.strictObject({ from: Username, to: Username, sku: Name }),
  status: 202,
  response: GiftRecord.pick({ id: true }),
  location: ({ id }) => `/gifts/${id}`,
  outbox,
  handle({ body }, tx) {
    const id = randomUUID();
    tx.put({ TableName: gifts.name, Item: { id, status: 'sending', ...body } });
    tx.emit(GiftRequested, { giftId: id, ...body });
    return { id };
  },
});

const getGift = defineRead({
  operationId: 'getGift',
  summary: 'Read a gift. It has failed only once the steps that it took are undone.',
  path: '/gifts/{id}',
  params: z.object({ id: Name.toLowerCase() }),
  response: GiftRecord.extend({ step: z.string().describe('While it is sending: the step at hand').optional() }),
  notFound: 'There is no such gift.',
  async handle({ params: { id } }) {
    const gift = await gifts.get({ id });
    return gift?.status === 'sending' ? { ...gift, step: (await GiftSaga.read(outbox, id))?.step } : gift;
  },
});

export const routes = [sendGift, getGift];
export const handler = createApi(routes);
