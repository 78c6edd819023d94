import { EVENTS_INTERFACE } from '../analysis/layout.ts';
import { type Crossing, displayPath, type Project } from '../analysis/project.ts';
import { atImport, type Violation } from './violation.ts';

/**
 * Modules that import each other's events do not depend on each other's behaviour, so those imports make no cycle of
 * modules. They can still close a cycle of files, which leaves a definition undefined at load, and that is reported.
 */
export function cycles(project: Project): Violation[] {
  const calls = project.crossings.filter(({ interfaces }) => !interfaces.includes(EVENTS_INTERFACE));
  const modulesAfter = (name: string): string[] =>
    calls.filter(({ source }) => source.name === name).map(({ target }) => target.name);
  const filesAfter = (file: string): string[] =>
    (project.graph.get(file) ?? []).flatMap(({ to, isTypeOnly }) => (isTypeOnly ? [] : [to]));

  const cycleThrough = (crossing: Crossing): string[] | undefined => {
    const { source, target, import: edge } = crossing;
    const modules = calls.includes(crossing) && shortestPath(target.name, source.name, modulesAfter);
    if (modules) return [source.name, ...modules];
    const files = edge.isTypeOnly ? undefined : shortestPath(edge.to, edge.from, filesAfter);
    return files && [edge.from, ...files].map((file) => displayPath(project, file));
  };

  return project.crossings.flatMap((crossing) => {
    const cycle = cycleThrough(crossing);
    if (!cycle) return [];
    const message = `This import is part of the cycle ${cycle.join(' -> ')}. Replace one step with an event, or move what they share out of both.`;
    return atImport(project, crossing.import, 'cycle', message);
  });
}

function shortestPath(start: string, goal: string, next: (node: string) => string[]): string[] | undefined {
  const paths = new Map([[start, [start]]]);
  for (const [node, path] of paths) {
    if (node === goal) return path;
    for (const following of next(node)) if (!paths.has(following)) paths.set(following, [...path, following]);
  }
  return undefined;
}
