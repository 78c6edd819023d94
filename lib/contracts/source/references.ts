import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize, relative, sep } from 'node:path';
import { MAX_SCHEMA_DEPTH } from '../limits.ts';
import { parseText } from './parse.ts';
import { type Place, quote } from './place.ts';
import { readText } from './text.ts';

export const ENDLESS = 'this refers to itself endlessly, without ever reaching a value. Break the loop of $refs.';
export const TOO_LONG = `schemas and $refs are nested more than ${MAX_SCHEMA_DEPTH} deep. Flatten them.`;

/** A document and the files beside it that its `$ref`s name. Nothing is ever fetched. */
export class References {
  readonly root: Place;
  readonly #files = new Map<string, Place>();

  /** Takes a file's path, or a document that is already in memory. */
  constructor(source: string | Place) {
    this.root = typeof source === 'string' ? this.#load(normalize(source)) : source;
    this.#files.set(this.root.file, this.root);
  }

  /** Where one `$ref` leads. */
  target(ref: Place): Place {
    if (typeof ref.value !== 'string') {
      return ref.fail('a $ref must be text. In YAML, put quotes around one that starts with #.');
    }
    const [path = '', fragment = ''] = ref.value.split(/#(.*)/s).map(decodePercent);
    let place = this.#load(path === '' ? ref.file : this.#localFile(ref, path));
    if (fragment !== '' && !fragment.startsWith('/')) ref.fail(`${quote(ref.value)} needs a JSON pointer: #/a/b.`);
    for (const step of fragment.split('/').slice(1)) place = place.at(step.replaceAll('~1', '/').replaceAll('~0', '~'));
    return place.exists ? place : ref.fail(`${quote(ref.value)} leads to nothing. Check its spelling.`);
  }

  /** The whole of the file that a place is in. */
  fileOf({ file }: Place): Place {
    return this.#load(file);
  }

  /** The value that a place stands for, after any chain of `$ref`s. */
  follow(start: Place): Place {
    const seen = new Set<string>();
    let place = start;
    while (place.at('$ref').exists) {
      if (seen.has(place.id)) place.fail(ENDLESS);
      if (seen.add(place.id).size > MAX_SCHEMA_DEPTH) place.fail(TOO_LONG);
      place = this.target(place.at('$ref'));
    }
    return place;
  }

  #localFile(ref: Place, path: string): string {
    if (/^([a-z][a-z0-9+.-]*:|[/\\])/i.test(path)) {
      ref.fail(
        `${quote(ref.value)} is a remote or absolute reference, and those are not fetched. Save it beside the document, and give a relative path.`,
      );
    }
    // Such files hold secrets, as .env does, and no schemas.
    if (/(^|[/\\])\.[^./\\]/.test(path) && !/\.(json|ya?ml|avsc)$/i.test(path)) {
      ref.fail(`${quote(path)} is a hidden file, and not a .json, .yaml, .yml or .avsc one. Rename it.`);
    }
    const file = join(dirname(ref.file), path);
    if (this.#files.has(file)) return file;
    if (!existsSync(file)) ref.fail(`the file ${quote(path)} does not exist. Check its spelling.`);
    // Someone else's document must not copy any file on the machine into the generated code.
    if (![dirname(this.root.file), '.'].some((folder) => contains(folder, file))) {
      ref.fail(
        `${quote(path)} is outside the document's folder and the working directory. Run the command from a folder that holds both files.`,
      );
    }
    return file;
  }

  #load(file: string): Place {
    const place = this.#files.get(file) ?? parseText(readText(file), file);
    this.#files.set(file, place);
    return place;
  }
}

function contains(folder: string, file: string): boolean {
  const path = relative(realpathSync(folder), realpathSync(file));
  return !isAbsolute(path) && path.split(sep)[0] !== '..';
}

function decodePercent(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
