import type { Manifest, OutboxManifest } from '../../runtime/manifest.ts';
import type { DeployedStack } from '../deploy/deployed-stack.ts';
import { SetupError } from '../setup-error.ts';

export interface LocalOutbox extends OutboxManifest {
  readonly stack: string;
}

export interface OutboxChoice {
  readonly stack?: string;
  /** The construct's id. */
  readonly outbox?: string;
}

export function outboxesOf(stacks: readonly DeployedStack[]): LocalOutbox[] {
  return stacks.flatMap(({ stackName, outputs, manifestKeys }) =>
    manifestKeys
      .map((key): Manifest => JSON.parse(outputs[key] ?? '{}'))
      .flatMap((manifest) => (manifest.kind === 'outbox' ? { ...manifest, stack: stackName } : [])),
  );
}

/** The one that the env file and the console are for: the first that fits. An app need not have any. */
export function chooseOutbox(all: readonly LocalOutbox[], { stack, outbox }: OutboxChoice): LocalOutbox | undefined {
  const fits = (name: string, wanted = name): boolean => name.toLowerCase() === wanted.trim().toLowerCase();
  const chosen = all.find((each) => fits(each.stack, stack) && fits(each.id, outbox));
  if (chosen || (stack ?? outbox) === undefined) return chosen;
  const choices = all.map(flagsFor).join(', or ') || 'none';
  throw new SetupError(`No outbox of the app fits --stack and --outbox. It has: ${choices}.`);
}

export function flagsFor({ stack, id }: LocalOutbox): string {
  return `--stack ${stack} --outbox ${id}`;
}
