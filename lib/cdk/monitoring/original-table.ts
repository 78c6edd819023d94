import type { Construct } from 'constructs';
import type { Tables } from '../resources/table.ts';
import type { Alarms } from './alarms.ts';
import { PERIOD } from './metrics.ts';

/** Nothing reads the original once a restored table is in use, so whatever is written to it is lost. */
export function watchOriginalTable(alarms: Alarms, scope: Construct, { originalTable }: Tables): void {
  if (!originalTable) return;
  alarms.add(scope, 'OriginalTableWrites', {
    metric: originalTable.metricConsumedWriteCapacityUnits({ period: PERIOD }),
    description:
      'Something still writes to the table that a restored one has replaced, where nothing reads it. Run {doctor}, and deploy every stack that uses the table.',
  });
}
