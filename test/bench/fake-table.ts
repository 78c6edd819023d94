import { ROWS_TABLE } from './consumers/order.ts';
import { TABLE_NAME } from './workload.ts';

const idOf = ({ pk, sk }) => `${pk.S} ${sk.S}`;

/** Subscriptions' records, positions, leases and the like. They outlast a workload. */
const records = new Map();

/** Every condition holds, since no two functions want one item here. */
function update({ TableName, Key, UpdateExpression, ExpressionAttributeValues: values }) {
  if (TableName !== TABLE_NAME) return {};
  if (/^[ku]#/.test(Key.pk.S)) throw new Error(`The benchmark expects no single write to ${idOf(Key)}.`);
  const item = { ...records.get(idOf(Key)), ...Key };
  for (const [, name, value] of UpdateExpression.matchAll(/#(\w+) = (:\w+)/g)) item[name] = values[value];
  records.set(idOf(Key), item);
  return {};
}

/** Answers just the DynamoDB calls that relays and consumers make when the table is well. */
export function fakeTable(earlier, pending) {
  const items = new Map([...earlier, ...pending].map((item) => [idOf(item), item]));
  const lists = Map.groupBy(pending, (item) => item.list.S);
  const logs = Map.groupBy(items.values(), (item) => item.pk.S);
  const publish = (item) =>
    Object.assign(item, {
      state: { S: 'published' },
      attempts: { N: '1' },
      settledAt: item.at,
      ttl: item.at,
      list: undefined,
      due: undefined,
    });
  earlier.forEach(publish);
  const find = (key) => items.get(idOf(key)) ?? records.get(idOf(key));
  let rows = 0;
  const put = ({ TableName }) => {
    if (TableName === ROWS_TABLE) rows++;
    return {};
  };

  const queryIndex = ({ ExpressionAttributeValues, Limit, ExclusiveStartKey }) => {
    const list = lists.get(ExpressionAttributeValues[':list'].S) ?? [];
    const Items = [];
    let at = Number(ExclusiveStartKey?.at.N ?? 0);
    for (; at < list.length && Items.length < Limit; at++) {
      const { pk, sk, due } = list[at];
      if (due) Items.push({ pk, sk, due, list: list[at].list });
    }
    return { Items, LastEvaluatedKey: at < list.length ? { at: { N: String(at) } } : undefined };
  };
  const queryLog = ({ ExpressionAttributeValues: values, Limit }) => {
    const inRange = ({ sk }) => sk.S >= values[':from'].S && sk.S <= values[':to'].S;
    return { Items: logs.get(values[':log']?.S)?.filter(inRange).slice(0, Limit) ?? [] };
  };

  return {
    unmarked: () => pending.filter(({ state }) => state.S !== 'published').length,
    rows: () => rows,
    operations: {
      BatchGetItem({ RequestItems: { outbox } }) {
        const found = outbox.Keys.flatMap((key) => find(key) ?? []);
        const names = Object.values(outbox.ExpressionAttributeNames ?? {});
        const project = (item) => Object.fromEntries(names.map((name) => [name, item[name]]));
        return { Responses: { outbox: outbox.ProjectionExpression ? found.map(project) : found }, UnprocessedKeys: {} };
      },
      BatchExecuteStatement: ({ Statements }) => ({
        Responses: Statements.map(({ Parameters }) => {
          publish(items.get(idOf({ pk: Parameters.at(-2), sk: Parameters.at(-1) })));
          return { TableName: 'outbox' };
        }),
      }),
      Query: (request) => (request.IndexName ? queryIndex(request) : queryLog(request)),
      GetItem: ({ Key }) => ({ Item: find(Key) }),
      PutItem: put,
      UpdateItem: update,
      TransactWriteItems({ TransactItems }) {
        for (const { Put, Update } of TransactItems) if (Put ?? Update) (Put ? put : update)(Put ?? Update);
        return {};
      },
    },
  };
}
