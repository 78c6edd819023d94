import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import { MAX_DOCUMENT_DEPTH, MAX_DOCUMENT_VALUES, MAX_EXPANDED_BYTES } from '../limits.ts';
import { type Json, memberLines, Place, quote } from './place.ts';
import { slipInScalar, slipNear } from './slips.ts';

const TOO_DEEP = `values are nested more than ${MAX_DOCUMENT_DEPTH} deep. Flatten them.`;
const TOO_MANY = `the file holds more than ${MAX_DOCUMENT_VALUES} values, counting what its aliases repeat. Split it, or use $ref.`;
const TOO_BIG = `the file holds more than ${MAX_EXPANDED_BYTES} bytes of text, counting what its aliases repeat. Repeat less.`;
/** Under these keys, any text may be meant. */
const PROSE = /^(description|summary|title|doc|examples?|default|x-.*)$/;

/** Parses YAML, and so JSON too, keeping the line of every value. */
export function parseText(text: string, file: string): Place {
  assertParsable(text, file);
  const lineCounter = new LineCounter();
  // The parser's own check for repeated keys takes quadratic time.
  const document = parseDocument(text, { lineCounter, uniqueKeys: false, prettyErrors: false });
  const lineOf = (node: unknown): number => lineCounter.linePos((node as Node | null)?.range?.[0] ?? 0).line;
  const [error] = document.errors;
  const isUnread = error || isScalar(document.contents);
  const slip = isUnread && slipNear(text, lineCounter.linePos(error?.pos[0] ?? 0).line);
  if (slip) throw new Error(`${file}:${slip.line}: ${slip.problem}`);
  if (error) {
    const { line, col } = lineCounter.linePos(error.pos[0]);
    const problem = error.code === 'MULTIPLE_DOCS' ? 'it holds several documents. Keep one' : error.message;
    throw new Error(`${file}:${line}:${col}: not valid YAML or JSON: ${problem}.`);
  }

  const anchors = new Map<string, Node>();
  const targets = new Map<Node, Node | undefined>();
  const open = new Set<Node>();
  const isJson = isMap(document.contents) && document.contents.flow === true;
  let values = 0;
  let bytes = 0;
  let lastAlias: unknown;
  const fail = (node: unknown, problem: string): never => {
    throw new Error(`${file}:${lineOf(node)}: ${problem}`);
  };

  function checkScalar(node: Scalar, isProse: boolean): void {
    const source = node.source ?? '';
    bytes += Buffer.byteLength(source);
    if (bytes > MAX_EXPANDED_BYTES) fail(lastAlias ?? node, TOO_BIG);
    const problem = node.type === 'PLAIN' && !isProse && slipInScalar(source, isJson);
    if (problem) fail(node, problem);
  }

  function convert(node: unknown, isProse = false): Json {
    if (++values > MAX_DOCUMENT_VALUES) fail(node, TOO_MANY);
    if (isAlias(node)) {
      if (!targets.has(node)) targets.set(node, anchors.get(node.source));
      const target = targets.get(node) ?? fail(node, `the alias *${node.source} has no anchor before it.`);
      if (open.has(target)) fail(node, `the alias *${node.source} refers to itself endlessly. Use $ref for recursion.`);
      lastAlias = node;
      return convert(target, isProse);
    }
    if (!isScalar(node) && !isSeq(node) && !isMap(node)) return null;
    if (node.anchor && !targets.has(node)) {
      anchors.set(node.anchor, node);
      targets.set(node, node);
    }
    if (isScalar(node)) checkScalar(node, isProse);
    // A YAML 1.1 date stays the text that it was typed as.
    if (isScalar(node)) return (typeof node.value === 'object' && node.value ? node.source : node.value) as Json;
    if (open.add(node).size > MAX_DOCUMENT_DEPTH) fail(node, TOO_DEEP);
    const value = isMap(node) ? convertMap(node, isProse) : node.items.map((item) => convert(item, isProse));
    if (isSeq(node)) memberLines.set(value, new Map(node.items.map((item, index) => [`${index}`, lineOf(item)])));
    open.delete(node);
    return value;
  }

  function convertMap(node: YAMLMap, isProse: boolean): Record<string, Json> {
    const lines = new Map<string, number>();
    const entries = new Map<string, Json>();
    for (const pair of node.items) {
      if (!isScalar(pair.key)) return fail(pair.key ?? node, 'a key must be plain text.');
      const key = pair.key.source ?? String(pair.key.value);
      checkScalar(pair.key, isProse);
      if (lines.has(key)) fail(pair.key, `the key ${quote(key)} appears twice. Remove one.`);
      const value = convert(pair.value, isProse || (PROSE.test(key) && (isScalar(pair.value) || key === 'examples')));
      if (key === '<<' && pair.key.type === 'PLAIN') {
        for (const merged of [value].flat().flatMap((map) => new Place(map, file).members())) {
          if (!entries.has(merged.key)) entries.set(merged.key, merged.value as Json);
        }
      } else {
        entries.set(key, value);
        lines.set(key, lineOf(pair.key));
      }
    }
    const map = Object.fromEntries(entries);
    memberLines.set(map, lines);
    return map;
  }

  return new Place(convert(document.contents), file);
}

/** The lexer is many times quicker than the parser, so a file past a limit is refused before it is parsed. */
function assertParsable(text: string, file: string): void {
  let brackets = 0;
  let dashes = 0;
  let separators = 0;
  let line = 1;
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') brackets++;
    else if (token === ']' || token === '}') brackets--;
    else if (token === '-') dashes++;
    else if (token.includes('\n')) {
      line += token.split('\n').length - 1;
      dashes = 0;
    }
    if (brackets + dashes > MAX_DOCUMENT_DEPTH) throw new Error(`${file}:${line}: ${TOO_DEEP}`);
    if ((token === ',' || token === '-') && ++separators > MAX_DOCUMENT_VALUES) {
      throw new Error(`${file}:${line}: ${TOO_MANY}`);
    }
  }
}
