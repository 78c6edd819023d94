import { defineEvent } from 'dynamodb-outbox';
import { z } from 'zod';

const schema = z.object({ account: z.string(), amount: z.number() });
/** The listeners take `paid.*`. `Viewed` is routed to them and filtered out, and `Audited` is routed elsewhere. */
export const [PaidIn, PaidOut, Audited, Viewed] = ['paid.in', 'paid.out', 'paid.audited', 'viewed'].map((type) =>
  defineEvent({ type, schema, key: ({ account }) => account }),
);
