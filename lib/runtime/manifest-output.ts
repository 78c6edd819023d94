import { MANIFEST_DESCRIPTION } from './manifest.ts';

interface StackOutput {
  readonly Description?: string;
  readonly OutputValue?: string;
}

/** LocalStack leaves out every output's description, so an output that has none is judged by its value. */
export function holdsManifest({ Description, OutputValue = '' }: StackOutput): boolean {
  if (Description) return Description === MANIFEST_DESCRIPTION;
  const { kind, version, name, tableName, outboxId } = fieldsOf(OutputValue);
  const owner = kind === 'subscription' ? outboxId : (kind === 'outbox' || kind === 'inbox') && tableName;
  return typeof version === 'number' && typeof name === 'string' && typeof owner === 'string';
}

function fieldsOf(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
