import { AttributeType, ProjectionType, type Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { LOOKUP_INDEXES, type LookupField } from '../../store/layout.ts';
import { refuse } from '../validation.ts';

/** Keys only, so that marking an event published costs no write to them. Returns the distinct fields. */
export function addLookupIndexes(scope: Construct, table: Table, fields: readonly LookupField[] = []): LookupField[] {
  if (!Array.isArray(fields) || fields.some((field) => !Object.hasOwn(LOOKUP_INDEXES, field))) {
    refuse(scope, `\`lookupIndexes\` is ${JSON.stringify(fields)}. Give a list of 'id', 'correlationId' or both.`);
  }
  const distinct = [...new Set<LookupField>(fields)];
  for (const { name, partitionKey } of distinct.map((field) => LOOKUP_INDEXES[field])) {
    table.addGlobalSecondaryIndex({
      indexName: name,
      partitionKey: { name: partitionKey, type: AttributeType.STRING },
      projectionType: ProjectionType.KEYS_ONLY,
    });
  }
  return distinct;
}
