import { DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb';
import { createConsumer, createOutbox } from 'dynamodb-outbox';
import { expect } from 'vitest';
import { connector } from '../../lib/store/connect.ts';
import { deliver, message } from '../consume/fixture.ts';
import { createStage } from '../operations/stage.ts';
import { id, Trip } from './trip.ts';

const dynamodb = new DynamoDBClient({});

/** The saga's consumer on a real table. Nothing is delivered until the test says so. */
export async function staged(saga = Trip, options = {}) {
  const stage = await createStage({ trips: {} });
  const { place, broker, trips } = stage;
  const handler = createConsumer({ ...place, source: 'trips', subscription: 'trips', ...options })
    .saga(saga)
    .handler();
  const isFor = (body) => saga.listensTo.some(({ type }) => type === JSON.parse(body).type);
  /** Does the relay's part in two calls, where a sweep takes dozens. */
  const relay = async () => {
    const { store, clock } = connector(place)();
    const { Items } = await dynamodb.send(new ScanCommand({ TableName: place.tableName }));
    const due = Items.filter(
      ({ state, deliverAt }) => state?.S === 'pending' && Number(deliverAt?.N ?? 0) <= clock.now(),
    );
    const mark = { attempts: 1, publishedAt: clock.now() };
    if (due.length > 0)
      await store.markPublished(due.map(({ pk, sk }) => ({ ...mark, log: pk.S, sequence: Number(sk.S.slice(2)) })));
    trips.arrived.push(...due.map(({ body }) => body.S));
    broker.published.push(...due.map(({ body }) => JSON.parse(body.S)));
  };
  const take = async () => {
    await relay();
    return trips.arrived
      .splice(0)
      .filter(isFor)
      .map((body) => message(body));
  };
  const settle = async () => {
    for (let messages = await take(); messages.length > 0; messages = await take())
      expect(await deliver(handler, messages)).toEqual([]);
  };
  const tellOf = async (data, ...definitions) => {
    for (const definition of definitions) {
      await stage.emit(definition, [data]);
      await settle();
    }
  };
  return {
    ...{ ...stage, handler, relay, take, settle },
    tellOf,
    tell: (...definitions) => tellOf({ id, why: 'locked' }, ...definitions),
    sent: (pattern) => broker.published.map(({ type }) => type).filter((type) => pattern.test(type)),
    read: () => saga.read(createOutbox({ ...place, source: 'reader' }), id),
  };
}
