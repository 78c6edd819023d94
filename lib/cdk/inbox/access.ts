import type { Grant, IGrantable } from 'aws-cdk-lib/aws-iam';
import { PARTITION } from '../../store/layout.ts';
import { partitionOf, TableAccess } from '../access/table-access.ts';
import type { Tables } from '../resources/table.ts';

const READS = ['GetItem', 'BatchGetItem', 'Query'];
const WRITES = ['PutItem', 'UpdateItem', 'DeleteItem', 'ConditionCheckItem'];

/** Who may do what to an inbox's table: one method for each kind of user. */
export class InboxAccess {
  readonly #table: TableAccess;

  constructor(tables: Tables) {
    this.#table = new TableAccess(tables);
  }

  consumer(grantee: IGrantable, subscription: string): void {
    this.#table.items(grantee, [...READS, ...WRITES], [partitionOf(subscription)]);
    this.#table.key(grantee);
  }

  watcher(grantee: IGrantable): void {
    this.#table.index(grantee);
    const actions = ['BatchGetItem', 'Query', 'UpdateItem', 'DeleteItem'];
    this.#table.items(grantee, actions, [PARTITION.subscription]);
    this.#table.items(grantee, ['UpdateItem'], [PARTITION.sweeper]);
    this.#table.key(grantee);
  }

  operator(grantee: IGrantable): Grant {
    this.#table.items(grantee, WRITES, [PARTITION.subscription]);
    this.#table.key(grantee);
    return this.#table.inspect(grantee);
  }
}
