import { quote } from '../source/place.ts';

const MAX_SHOWN = 20;

/** The part of a document that the user wants. */
export interface Selection {
  /** Only these messages, by event type or by any name that the document gives them. */
  readonly message?: readonly string[];
  /** Only the messages of these channels, by name or address. */
  readonly channel?: readonly string[];
  readonly skip?: readonly string[];
}

/** The names that a selection can use in one document: each message's and each channel's, the usual one first. */
export interface Choices {
  readonly messages: readonly (readonly string[])[];
  readonly channels: readonly (readonly string[])[];
}

/** A message that cannot be used, and why. */
export interface Failure {
  readonly label: string;
  readonly error: Error;
}

export function isAmong(wanted: readonly string[] | undefined, names: readonly string[]): boolean {
  return wanted?.some((name) => names.includes(name)) ?? false;
}

/** A misspelt name would otherwise leave a message out, or in, in silence. */
export function assertSelectable(selection: Selection, documents: readonly Choices[]): void {
  for (const [flag, kind] of [
    ['channel', 'channels'],
    ['message', 'messages'],
    ['skip', 'messages'],
  ] as const) {
    const known = documents.flatMap((choices) => choices[kind]);
    const unknown = selection[flag]?.find((name) => !known.some((names) => names.includes(name)));
    if (unknown === undefined) continue;
    const choices = shortList([...new Set(known.map(([usual]) => usual as string))], ', ');
    throw new Error(`--${flag} ${quote(unknown)} names none of the ${kind}. Choose from ${choices || 'none'}.`);
  }
}

/** What to do about the messages that failed. */
export function adviceOn(failures: readonly Failure[], total: number): string {
  const labels = [...new Set(failures.map(({ label }) => label))];
  if (labels.length >= total) return '';
  const flags = shortList(
    labels.map((label) => `--skip ${label}`),
    ' ',
  );
  return ` ${labels.length} of ${total} messages cannot be used. To go on with the rest, add ${flags}, or pick some with --message or --channel.`;
}

function shortList(items: readonly string[], separator: string): string {
  return [...items.slice(0, MAX_SHOWN), ...(items.length > MAX_SHOWN ? ['…'] : [])].join(separator);
}
