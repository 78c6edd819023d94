import type { Json } from '../source/place.ts';

const MAX_LINE_LENGTH = 90;
const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
/** Control, invisible and direction-changing characters, which could hide code from a reader or drive a terminal. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu;

/** Writes unprintable characters as the escapes that JSON and JavaScript share. */
export function escapeUnprintable(text: string): string {
  return text.replace(UNPRINTABLE, (found) =>
    found
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  );
}

/** The only way in which a document's text enters generated code. None goes into a comment. */
export function literal(value: Json): string {
  if (typeof value === 'string') {
    const escaped = JSON.stringify(value)
      .slice(1, -1)
      .replace(/\\.|'/g, (found) => ({ '\\"': '"', "'": "\\'" })[found] ?? found);
    return `'${escapeUnprintable(escaped)}'`;
  }
  if (Array.isArray(value)) return list(value.map(literal));
  if (typeof value !== 'object' || value === null) return String(value);
  return record(Object.entries(value).map(([key, member]) => `${propertyName(key)}: ${literal(member)}`));
}

export function regExp({ source, flags }: RegExp): string {
  return `new RegExp(${literal(source)}${flags && `, ${literal(flags)}`})`;
}

export function propertyName(name: string): string {
  // Even in quotes, this name would set the object's prototype.
  if (name === '__proto__') return `[${literal(name)}]`;
  return IDENTIFIER.test(name) ? name : literal(name);
}

export function propertyAccess(name: string): string {
  return IDENTIFIER.test(name) ? `.${name}` : `[${literal(name)}]`;
}

export function list(items: readonly string[]): string {
  return fits(items) ? `[${items.join(', ')}]` : `[\n${indent(items, ',')}]`;
}

export function record(members: readonly string[], separator = ','): string {
  if (members.length === 0) return '{}';
  return fits(members) ? `{ ${members.join(`${separator} `)} }` : `{\n${indent(members, separator)}}`;
}

function fits(items: readonly string[]): boolean {
  const line = items.join(', ');
  return line.length <= MAX_LINE_LENGTH && !line.includes('\n');
}

function indent(items: readonly string[], separator: string): string {
  return items.map((item) => `  ${item.replaceAll('\n', '\n  ')}${separator}\n`).join('');
}
