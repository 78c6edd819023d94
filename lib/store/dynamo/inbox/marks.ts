import { formatMarks, NO_MARKS } from '../../../events/type-marks.ts';
import type { MarkStore } from '../../inbox/mark-store.ts';
import { itemKey, number, text } from '../items.ts';
import { type DynamoTable, updateItem } from '../table.ts';

export function dynamoMarks(table: DynamoTable): MarkStore {
  return {
    replaceBody: (event, body) =>
      updateItem(table, itemKey.event(event), {
        set: { body: text(body) },
        condition: '#body = :body',
        values: { ':body': text(event.body ?? '') },
      }),

    replaceMarks: (log, from, { types = NO_MARKS, times }) =>
      updateItem(table, itemKey.head(log), {
        set: { types: text(formatMarks(types)), times: times === undefined ? undefined : text(times) },
        condition: '#sequence = :sequence AND #types = :types',
        values: { ':sequence': number(from.sequence), ':types': text(formatMarks(from.types ?? NO_MARKS)) },
      }),
  };
}
