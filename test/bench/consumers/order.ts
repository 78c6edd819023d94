import * as z from 'zod';

export const ROWS_TABLE = 'rows';

/** Both consumers validate the data with this, and write it as one row. */
export const Order = z.object({
  orderId: z.string(),
  customerId: z.string(),
  items: z.array(z.object({ sku: z.string(), quantity: z.int() })),
  totalCents: z.int(),
});
