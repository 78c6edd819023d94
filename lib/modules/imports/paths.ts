import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';

export const SOURCE_FILE = /\.[cm]?[jt]sx?$/;
/** The extension of a source file or of a declaration file. */
export const EXTENSION = /(\.d)?\.[cm]?[jt]sx?$/;

export function contains(path: string, file: string): boolean {
  return file === path || file.startsWith(path.endsWith(sep) ? path : path + sep);
}

/** A folder and those above it, nearest first. */
export function upFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...upFrom(dirname(folder))];
}

export function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

/** A path with its links followed, and in the disk's letter case, as far as it exists. */
export function realPath(path: string): string {
  if (existsSync(path)) return realpathSync.native(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}
