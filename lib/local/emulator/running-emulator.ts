import type { Account } from './environment.ts';
import type { PythonOptions } from './python.ts';

export interface Emulator {
  readonly endpoint: string;
  /** False for one that the user runs. */
  readonly embedded: boolean;
  readonly logFile?: string;
  /** Resolves if an embedded emulator's process ends. */
  readonly ended: Promise<void>;
  stop(): Promise<void>;
}

export interface EmulatorOptions extends PythonOptions {
  /** Used if it is free. By default, any free port. */
  readonly port?: number;
  /** Where an embedded one looks for an API that is called with no signature, as curl does. */
  readonly account?: Account;
  /** By default, the log is deleted with the emulator. */
  readonly logFolder?: string;
}
