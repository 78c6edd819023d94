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
  /** By default, the log is deleted with the emulator. */
  readonly logFolder?: string;
}
