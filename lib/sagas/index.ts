export { defineSaga, type Saga } from './define-saga.ts';
export type { SagaInstance } from './summary.ts';
