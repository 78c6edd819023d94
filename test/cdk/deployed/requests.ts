/** A resource's own name, from its name, URL or ARN. */
export const nameOf = (address = '') => address.split(/[/:|]/).at(-1);

const ITEM_ACTIONS = {
  Put: 'PutItem',
  Update: 'UpdateItem',
  Delete: 'DeleteItem',
  ConditionCheck: 'ConditionCheckItem',
};

/** What IAM would be asked for one HTTP request: `{ action, resource, leadingKeys? }`, once or several times. */
export function permissionsFor({ method, url, headers }, body) {
  const service = /Credential=[^/]+\/[^/]+\/[^/]+\/([^/]+)/.exec(headers.authorization ?? '')?.[1];
  const { pathname } = new URL(url, 'http://localhost');
  const one = (action, resource) => [{ action: `${service}:${action}`, resource }];
  // Anyone may ask who they are.
  if (service === 'sts') return [];
  if (service === 's3')
    return one({ PUT: 'PutObject', GET: 'GetObject', DELETE: 'DeleteObject' }[method], pathname.slice(1));
  if (service === 'lambda') {
    const [, , kind, name, part] = pathname.split('/');
    if (kind === 'event-source-mappings' && method === 'GET' && !name) return one('ListEventSourceMappings', '*');
    const action = { invocations: 'InvokeFunction', configuration: 'GetFunctionConfiguration' }[part];
    return one(action ?? `${method} ${pathname}`, nameOf(decodeURIComponent(name ?? '')));
  }
  const target = headers['x-amz-target']?.split('.').at(-1);
  const input = target ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(String(body)));
  const operation = target ?? input.Action;
  // A batch needs the permission of its single form.
  const single = operation?.replace(/Batch$/, '');
  if (service === 'dynamodb') return forDynamoDb(operation, input);
  if (service === 'sqs') return one(single, nameOf(input.QueueUrl));
  if (service === 'sns') return one(single, (input.TopicArn ?? input.SubscriptionArn).split(':')[5]);
  if (operation === 'ListRules') return one(operation, '*');
  if (operation === 'PutEvents')
    return input.Entries.flatMap(({ EventBusName }) => one(operation, nameOf(EventBusName)));
  return one(operation, nameOf(input.Name ?? input.Rule ?? input.StackName));
}

function forDynamoDb(operation, input) {
  const need = (action, resource, keys = []) => ({
    action: `dynamodb:${action}`,
    resource,
    leadingKeys: keys.flatMap((key) => key?.pk?.S ?? []),
  });
  switch (operation) {
    case 'TransactWriteItems': {
      const actions = input.TransactItems.flatMap(Object.entries);
      // The stricter of the two readings of IAM: each action is judged by all of the transaction's keys in its table.
      const keysIn = (table) =>
        actions.flatMap(([, { TableName, Key, Item }]) => (TableName === table ? [Key ?? Item] : []));
      return actions.map(([kind, { TableName }]) => need(ITEM_ACTIONS[kind], TableName, keysIn(TableName)));
    }
    case 'BatchGetItem':
      return Object.entries(input.RequestItems).map(([table, { Keys }]) => need(operation, table, Keys));
    case 'BatchWriteItem':
      return Object.entries(input.RequestItems).map(([table, writes]) =>
        need(
          operation,
          table,
          writes.map((write) => write.PutRequest?.Item ?? write.DeleteRequest.Key),
        ),
      );
    case 'BatchExecuteStatement':
      return input.Statements.map(({ Statement, Parameters }) => {
        const [, table, beforeKey] = /^UPDATE "(.+?)"(.*)"pk"=\?/.exec(Statement);
        return need('PartiQLUpdate', table, [{ pk: Parameters[beforeKey.split('?').length - 1] }]);
      });
    case 'Query': {
      if (input.IndexName) return [need(operation, `${input.TableName}/index/${input.IndexName}`)];
      const value = /(:\w+)/.exec(input.KeyConditionExpression)[1];
      return [need(operation, input.TableName, [{ pk: input.ExpressionAttributeValues[value] }])];
    }
    case 'DescribeStream':
    case 'GetShardIterator':
      return [need(operation, `${input.StreamArn.split('/')[1]}/stream`)];
    case 'GetRecords':
      // An iterator does not name its stream, and only a GetShardIterator that was allowed can have made it.
      return [need(operation, undefined)];
    default:
      return [need(operation, input.TableName, [input.Key ?? input.Item])];
  }
}
