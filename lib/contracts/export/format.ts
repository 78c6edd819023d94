import { stringify } from 'yaml';
import { escapeUnprintable } from '../generate/literals.ts';
import type { Json } from '../source/place.ts';

export type Format = 'yaml' | 'json';

/** Unprintable characters are written as escapes, so that the text is safe to show in a terminal. */
export function formatDocument(document: Json, format: Format): string {
  const text = format === 'json' ? `${JSON.stringify(document, null, 2)}\n` : toYaml(document);
  return text.split('\n').map(escapeUnprintable).join('\n');
}

function toYaml(document: Json): string {
  const quoted = {
    identify: (value: unknown): boolean => typeof value === 'string' && value !== escapeUnprintable(value),
    default: true,
    tag: 'tag:yaml.org,2002:str',
    resolve: (text: string): string => text,
    // Only inside double quotes does YAML read an escape.
    stringify: ({ value }: { value?: unknown }): string => JSON.stringify(value),
  };
  // Quoting for YAML 1.1 as well keeps older parsers from reading `no` or `2026-01-01` as something other than text.
  return stringify(document, { lineWidth: 0, compat: 'yaml-1.1', customTags: (tags) => [quoted, ...tags] });
}
