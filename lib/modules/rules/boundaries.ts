import { EVENTS_INTERFACE } from '../analysis/layout.ts';
import { type Crossing, declarationFile, displayPath, type Project } from '../analysis/project.ts';
import { typesBetween } from '../event-flow.ts';
import { atImport, type Violation } from './violation.ts';

export function internalAccess(project: Project): Violation[] {
  return project.crossings
    .filter(({ interfaces }) => interfaces.length === 0)
    .map(({ source, target, import: edge }) => {
      const problem = `${source.name} imports ${displayPath(project, edge.to)}, which is internal to ${target.name}.`;
      const remedy = `Export what it needs from the index file of ${target.name}, or name an interface for it.`;
      return atImport(project, edge, 'internal-access', `${problem} ${remedy}`);
    });
}

export function dependenciesNotAllowed(project: Project): Violation[] {
  return project.crossings
    .filter((crossing) => crossing.interfaces.length > 0 && !isAllowed(crossing))
    .map(({ source, target, import: edge, interfaces }) => {
      const needed = `${target.name}::${interfaces[0]}`;
      const message = `${source.name} may not depend on ${needed}. Remove the import, or add '${needed}' to its allowedDependencies.`;
      return atImport(project, edge, 'dependency-not-allowed', message);
    });
}

/** A declaration imports every consumer of its module, so a handler that imported it would bundle them all. */
export function importedDeclarations(project: Project): Violation[] {
  const declarations = new Set(project.modules.map((module) => declarationFile(project, module)));
  declarations.add(project.configFile);
  return [...project.graph.values()]
    .flat()
    .filter(({ from, to, isTypeOnly }) => declarations.has(to) && !declarations.has(from) && !isTypeOnly)
    .map((edge) => {
      const message = `${edge.specifier} holds declarations, and this import would put them in a Lambda bundle. Move what it needs to another file.`;
      return atImport(project, edge, 'declaration-imported', message);
    });
}

function isAllowed({ source, target, interfaces }: Crossing): boolean {
  const allowed = source.declaration.allowedDependencies;
  if (!allowed || allowed.includes(target.name)) return true;
  const listens = typesBetween(target.declaration, source.declaration).length > 0;
  return interfaces.some(
    (name) => (listens && name === EVENTS_INTERFACE) || allowed.includes(`${target.name}::${name}`),
  );
}
