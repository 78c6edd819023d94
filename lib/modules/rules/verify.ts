import type { Project } from '../analysis/project.ts';
import { dependenciesNotAllowed, importedDeclarations, internalAccess } from './boundaries.ts';
import { cycles } from './cycles.ts';
import { unparsableFiles, unresolvedImports } from './unchecked.ts';
import { unpublishedEvents } from './unpublished-events.ts';
import type { Violation } from './violation.ts';

const RULES = [
  cycles,
  internalAccess,
  dependenciesNotAllowed,
  unpublishedEvents,
  importedDeclarations,
  unresolvedImports,
  unparsableFiles,
];

/** Every violation, by file and line. */
export function verify(project: Project): Violation[] {
  const violations = RULES.flatMap((rule) => rule(project));
  // A shared file is reached from each module that imports it.
  const distinct = new Map(violations.map((violation) => [JSON.stringify(violation), violation]));
  return [...distinct.values()].sort((a, b) => a.file.localeCompare(b.file, 'en') || a.line - b.line);
}
