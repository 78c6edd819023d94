import type { EventDefinition } from '../../events/definition.ts';
import { interfacesWith, type PlacedModule } from '../analysis/layout.ts';
import { displayPath, type Project } from '../analysis/project.ts';
import { exportedNames, readCode } from '../analysis/source-text.ts';
import { publishedBy } from '../event-flow.ts';
import type { ModuleSaga } from '../saga.ts';
import { diagramOf, importedInterfaces } from './diagram.ts';
import { markdownCode, markdownText } from './escape.ts';
import { mermaid } from './mermaid.ts';
import { sagaDiagram } from './saga-diagram.ts';

export const OVERVIEW_PAGE = 'README.md';

/** The name of a diagram's files, less the extension. The prefix keeps a module from taking the overview's. */
export function stemOf(module?: PlacedModule): string {
  return module ? `module-${module.name}` : 'overview';
}

export function overviewPage(project: Project): string {
  const rows = project.modules.map((module) => [link(module), markdownText(module.declaration.description ?? '')]);
  return [`# ${markdownText(project.name)}`, ...figure(project), table(['Module', 'Purpose'], rows)].join('\n\n');
}

/** One module at a glance: what it offers, what it needs, and its events in and out. */
export function canvasPage(project: Project, module: PlacedModule): string {
  const { description, listensTo, sagas = [] } = module.declaration;
  const eventRows = (
    events: readonly EventDefinition[],
    ends: (module: PlacedModule) => readonly EventDefinition[],
  ): string[][] =>
    events.map((event) => {
      const others = project.modules.filter((other) => ends(other).some(({ type }) => type === event.type));
      return [
        markdownCode(event.type),
        markdownText(event.description ?? ''),
        others.map(link).join(', ') || 'no module',
      ];
    });
  const eventsIn = eventRows(listensTo, ({ declaration }) => publishedBy(declaration));
  const eventsOut = eventRows(publishedBy(module.declaration), ({ declaration }) => declaration.listensTo);
  return [
    `# ${markdownText(module.name)}`,
    ...(description ? [markdownText(description)] : []),
    `Its code is in ${markdownCode(displayPath(project, module.folder))}. See [all modules](${OVERVIEW_PAGE}).`,
    ...figure(project, module),
    ...sagas.flatMap(sagaSection),
    '## Interface',
    table(['Name', 'File', 'Exports'], interfaceRows(project, module)),
    '## Events in',
    table(['Type', 'Meaning', 'From'], eventsIn),
    '## Events out',
    table(['Type', 'Meaning', 'To'], eventsOut),
    '## Imports, other than the events it listens to',
    table(['Module', 'Interfaces'], importRows(project, module)),
  ].join('\n\n');
}

function figure(project: Project, module?: PlacedModule): string[] {
  const stem = stemOf(module);
  return [
    `\`\`\`mermaid\n${mermaid(diagramOf(project, module))}\n\`\`\``,
    `Dotted arrows carry events, and solid ones are imports. In PlantUML: [C4](${stem}.c4.puml), [UML](${stem}.uml.puml).`,
  ];
}

function sagaSection(saga: ModuleSaga): string[] {
  const { description } = saga.outline;
  return [
    `## Saga ${markdownCode(saga.name)}`,
    ...(description ? [markdownText(description)] : []),
    `\`\`\`mermaid\n${sagaDiagram(saga)}\n\`\`\``,
    'Solid arrows lead to success, and dotted ones back through the undos.',
  ];
}

function interfaceRows(project: Project, module: PlacedModule): string[][] {
  return module.files.flatMap((file) =>
    interfacesWith(module, file).map((name) => [
      markdownCode(name),
      markdownCode(displayPath(project, file)),
      exportedNames(readCode(file)).map(markdownCode).join(', '),
    ]),
  );
}

function importRows(project: Project, module: PlacedModule): string[][] {
  return project.modules.flatMap((other) => {
    const names = importedInterfaces(project, module, other);
    return names.length > 0 ? [[link(other), names.map(markdownCode).join(', ')]] : [];
  });
}

function link(module: PlacedModule): string {
  return `[${markdownText(module.name)}](${stemOf(module)}.md)`;
}

function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return 'None.';
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
