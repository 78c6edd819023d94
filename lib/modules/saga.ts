import type { EventDefinition } from '../events/definition.ts';

/** Event types. */
interface ExchangeOutline {
  readonly send?: string;
  readonly done: readonly string[];
  readonly failed: readonly string[];
}

export interface StepOutline extends ExchangeOutline {
  readonly name: string;
  readonly conditional: boolean;
  /** It only lets time pass. */
  readonly waits: boolean;
  readonly undo?: ExchangeOutline;
}

/** What a module needs of what `defineSaga` returned. */
export interface ModuleSaga {
  readonly name: string;
  readonly listensTo: readonly EventDefinition[];
  readonly publishes: readonly EventDefinition[];
  /** Its steps as plain data, for diagrams. */
  readonly outline: { readonly description?: string; readonly start: string; readonly steps: readonly StepOutline[] };
}
