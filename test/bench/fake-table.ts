const idOf = ({ pk, sk }) => `${pk.S} ${sk.S}`;

/** Answers just the DynamoDB calls that the relay, the sweeper and the workers make when the table is well. */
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
    operations: {
      BatchGetItem({ RequestItems: { outbox } }) {
        const found = outbox.Keys.flatMap((key) => items.get(idOf(key)) ?? []);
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
      GetItem: ownRecordsOnly,
      UpdateItem: ownRecordsOnly,
    },
  };
}

/** The sweeper's record, leases and sightings of the bus. No two functions want one lease here, so each is granted. */
function ownRecordsOnly({ Key }) {
  if (!Key.pk.S.startsWith('m#')) throw new Error(`The benchmark expects no single call for ${idOf(Key)}.`);
  return {};
}
