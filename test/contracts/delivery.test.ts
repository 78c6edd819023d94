import { createConsumer } from 'dynamodb-outbox';
import { startScenario } from 'dynamodb-outbox/testing';
import { expect, it } from 'vitest';
import { fixture, generate } from './workspace.ts';

it.each([
  ['small', 3],
  ['large', 400_000],
])('carries a %s event of a generated Avro definition through the relay to a consumer unchanged', async (_, size) => {
  const { BillingPaymentTaken } = (await generate(fixture('billing.yaml'))).module;
  const payment = {
    invoiceId: 'façade 💶',
    cents: Number.MAX_SAFE_INTEGER - 1,
    rate: 0.5,
    method: 'CARD',
    receipt: Uint8Array.from({ length: size }, (_, index) => 255 - (index % 256)),
    takenAt: 1_800_000_000_000,
    reference: { int: 1 },
    labels: { till: '7' },
    retryOf: null,
  };
  const received = [];
  const ledger = createConsumer()
    .on(BillingPaymentTaken, ({ data }, _tx, { cloudEvent }) => received.push([cloudEvent.datacontenttype, data]))
    .handler();

  await using scenario = await startScenario({ consumers: { ledger } });
  await scenario.publish(BillingPaymentTaken, payment);
  await scenario.settle();
  expect(received).toStrictEqual([['application/avro', payment]]);
});

it('carries the data of generated JSON definitions to a consumer whole', async () => {
  const [{ LoanOpened }, { Ping }] = [
    (await generate(fixture('any-of.yaml'))).module,
    (await generate(fixture('no-payload.yaml'))).module,
  ];
  const received = new Map();
  const note = ({ type, data }) => received.set(type, data);
  const desk = createConsumer().on(LoanOpened, note).on(Ping, note).handler();

  await using scenario = await startScenario({ consumers: { desk } });
  await scenario.publish(LoanOpened, { phone: '555', unnamed: [{ a: 1 }] });
  await scenario.publish(Ping, undefined);
  await scenario.settle();
  expect(Object.fromEntries(received)).toStrictEqual({ loanOpened: { phone: '555', unnamed: [{ a: 1 }] }, ping: null });
});
