import { createOutbox } from 'dynamodb-outbox';
import * as z from 'zod';
import { tableIn } from '../table.ts';

export const GiftRecord = z.object({
  id: z.string(),
  status: z.enum(['sending', 'sent', 'failed']),
  reason: z
    .string()
    .describe(
      'unknown-product, out-of-stock, unknown-customer, insufficient-funds, unknown-recipient, timed-out or cancelled',
    )
    .optional(),
  from: z.string(),
  to: z.string(),
  sku: z.string(),
});

export const outbox = createOutbox({ source: 'shop/gifts' });

/** A gift is here before its saga has started, and after the saga's instance has expired. */
export const gifts = tableIn<z.infer<typeof GiftRecord>>('GIFTS_TABLE');
