export type { Match } from './match.ts';
export type { RecordedWrite, Recording } from './recording.ts';
export { createSagaKit, type SagaKit } from './saga-kit.ts';
export { type Scenario, type ScenarioOptions, startScenario } from './scenario.ts';
export type { ProducedEvent, TestInbox, TestInboxOptions } from './test-inbox.ts';
export { createUnitKit, type UnitKit } from './unit-kit.ts';
