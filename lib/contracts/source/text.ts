import { readFileSync, statSync } from 'node:fs';
import { MAX_DOCUMENT_BYTES } from '../limits.ts';

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and gives text whose lines end in LF. */
export function readText(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new Error(`${file} does not exist. Check the path.`);
  if (!stats.isFile()) throw new Error(`${file} is not a regular file. Give the path of a YAML or JSON file.`);
  if (stats.size > MAX_DOCUMENT_BYTES) {
    throw new Error(`${file} has ${stats.size} bytes, and the limit is ${MAX_DOCUMENT_BYTES}. Split the contract.`);
  }
  const bytes = readFileSync(file);
  const encoding = detectEncoding(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  const bad = text.search(isValid(bytes, encoding) ? /\0/ : /\0|\uFFFD/);
  if (bad >= 0) {
    const line = text.slice(0, bad).split('\n').length;
    throw new Error(`${file}:${line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8.`);
  }
  return text;
}

/** Without a mark, a zero byte tells: a document starts with an ASCII character, as YAML's own rule assumes. */
function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : 'utf-8';
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
