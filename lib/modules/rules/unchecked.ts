import { displayPath, type Project } from '../analysis/project.ts';
import { UNCHECKED_MARK } from '../imports/graph.ts';
import type { Obstacle } from '../imports/targets.ts';
import { atImport, type Violation } from './violation.ts';

const MESSAGES: Record<Obstacle, (specifier: string) => string> = {
  missing: (specifier) =>
    `${specifier} leads to no file, so it cannot be checked. Correct it, install its package, or add its alias to \`paths\` in the tsconfig that includes this file.`,
  computed: () =>
    `This path is computed, so it cannot be checked. Write it out, or accept it with the comment // ${UNCHECKED_MARK}.`,
  built: (specifier) =>
    `${specifier} leads to a module's build, and its source is not known. Give that package's tsconfig an \`outDir\` and a \`rootDir\`, or add the source to \`paths\`.`,
};

/** What cannot be followed cannot be checked, and must not pass. */
export function unresolvedImports(project: Project): Violation[] {
  return project.unresolved.map((site) =>
    atImport(project, site, 'unresolved-import', MESSAGES[site.obstacle](site.specifier)),
  );
}

export function unparsableFiles(project: Project): Violation[] {
  return project.unparsable.map(({ file, line, reason }) => ({
    rule: 'unparsable-file',
    file: displayPath(project, file),
    line,
    message: `This file has a syntax error, so its imports cannot be checked: ${reason} Correct it.`,
  }));
}
