import { readFileSync } from 'node:fs';

const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|`(?:\\[\s\S]|[^`\\])*`/g;
const EXPORT =
  /^export\s+(?:(?:declare|abstract|async)\s+)*(?:(default)\b|(?:const\s+enum|const|let|var|function\s*\*?|class|interface|type|enum|namespace|\*\s+as)\s+([\p{ID_Start}$_][\p{ID_Continue}$]*)|(?:type\s*)?\{([^}]*)\}|(?:type\s*)?(\*\s+from\s+\S+?);?$)/gmu;

/** A file's code with its comments blanked, so that every line keeps its number. */
export function readCode(file: string): string {
  return readFileSync(file, 'utf8')
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n')
    .replace(COMMENT_OR_STRING, (token) => (token.startsWith('/') ? token.replace(/./g, ' ') : token));
}

/** The line of an option of the `defineModule` call that starts at `callLine`. */
export function lineOfOption(code: string, callLine: number, option: string): number {
  const offset = code
    .split('\n')
    .slice(callLine - 1)
    .findIndex((line) => new RegExp(`\\b${option}\\b`).test(line));
  return callLine + Math.max(0, offset);
}

export function exportedNames(code: string): string[] {
  const names = [...code.matchAll(EXPORT)].flatMap(([, byDefault, declared, list, everything]) =>
    list === undefined
      ? [byDefault ?? declared ?? everything ?? '']
      : list.split(',').map((entry) => entry.trim().split(/\s+/).at(-1) ?? ''),
  );
  return [...new Set(names.filter(Boolean))];
}
