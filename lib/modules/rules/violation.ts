import { displayPath, type Project } from '../analysis/project.ts';
import type { ImportSite } from '../imports/graph.ts';

export type Rule =
  | 'cycle'
  | 'internal-access'
  | 'dependency-not-allowed'
  | 'unpublished-event'
  | 'declaration-imported'
  | 'unresolved-import'
  | 'unparsable-file';

export interface Violation {
  readonly rule: Rule;
  /** From the config file's folder. */
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

export function atImport(project: Project, { from, line }: ImportSite, rule: Rule, message: string): Violation {
  return { rule, file: displayPath(project, from), line, message };
}
