export { type Aggregate, defineAggregate } from './aggregate.ts';
export type { AggregateOptions } from './options.ts';
