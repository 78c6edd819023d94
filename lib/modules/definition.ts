import { assertDefinition, type EventDefinition } from '../events/definition.ts';
import { OutboxError } from '../events/errors.ts';
import type { ModuleSaga } from './saga.ts';
import { callerOf, type SourceLocation } from './source-location.ts';

/** What `consumer.handler()` returns. */
export type ConsumerLambda = (event: never, context: never) => unknown;

/** Loads a consumer's Lambda handler, or a file that exports it as `handler`. */
export type ConsumerLoader = () => Promise<ConsumerLambda | { readonly handler: ConsumerLambda }>;

export interface ModuleDefinition {
  /** Letters, digits, `-` and `_`, starting with a letter. It names the module's generated files too. */
  readonly name: string;
  /** The folder that holds the module's code: `import.meta.dirname`, or a path from the config file. */
  readonly folder: string;
  /** What the module is for, for generated documentation. */
  readonly description?: string;
  readonly publishes?: readonly EventDefinition[];
  readonly listensTo?: readonly EventDefinition[];
  /** The sagas that its consumers run. Their events are added to `publishes` and `listensTo`, and the docs draw them. */
  readonly sagas?: readonly ModuleSaga[];
  /**
   * What this module may import: `inventory` for all that module exposes, `inventory::pricing` for one interface.
   * The `events` interface of a module that it listens to needs no entry.
   * @default every other module
   */
  readonly allowedDependencies?: readonly string[];
  /**
   * The files and folders that other modules may import, by name. All else is internal.
   * Two interfaces always exist, and can be redefined here: `api` (index.ts) and `events` (events.ts or events/).
   */
  readonly interfaces?: Readonly<Record<string, readonly string[]>>;
  /** For scenario tests, such as `[() => import('./consumer.ts')]`. Nothing else calls them. */
  readonly consumers?: readonly ConsumerLoader[];
}

export interface DeclaredModule extends ModuleDefinition {
  readonly publishes: readonly EventDefinition[];
  readonly listensTo: readonly EventDefinition[];
  /** Where `defineModule` was called, so that a report can point there. */
  readonly declaredAt?: SourceLocation;
}

const NAME = /^[A-Za-z][\w-]{0,63}$/;
const NAME_RULE = 'Use up to 64 letters, digits, - and _, starting with a letter.';
const OPTIONS = [
  'name',
  'folder',
  'description',
  'publishes',
  'listensTo',
  'sagas',
  'allowedDependencies',
  'interfaces',
  'consumers',
];

/** Declares a module. Keep the call in a file of its own, which no handler imports. */
export function defineModule(definition: ModuleDefinition): DeclaredModule {
  assertModule(definition);
  const withSagas = (option: 'publishes' | 'listensTo'): readonly EventDefinition[] => {
    const { [option]: own = [], sagas = [] } = definition;
    return sagas.length === 0 ? own : [...new Set([...own, ...sagas.flatMap((saga) => saga[option])])];
  };
  const [publishes, listensTo] = [withSagas('publishes'), withSagas('listensTo')];
  return Object.freeze({ ...definition, publishes, listensTo, declaredAt: callerOf(defineModule) });
}

export function assertModule(definition: ModuleDefinition): void {
  if (typeof definition !== 'object' || definition === null) {
    throw new OutboxError('INVALID_CONFIG', 'Expected a module. Pass what defineModule returned.');
  }
  const { name, folder, description = '', allowedDependencies = [], interfaces = {}, consumers = [] } = definition;
  if (typeof name !== 'string' || !NAME.test(name)) {
    throw new OutboxError('INVALID_CONFIG', `${JSON.stringify(name)} is not a module name. ${NAME_RULE}`);
  }
  const refuse = (problem: string): never => {
    throw new OutboxError('INVALID_CONFIG', `Module ${name}: ${problem}`);
  };
  // A misspelt `allowedDependencies` would otherwise switch its check off in silence.
  const unknown = Object.keys(definition).find((option) => !OPTIONS.includes(option) && option !== 'declaredAt');
  if (unknown) refuse(`there is no option ${JSON.stringify(unknown)}. The options are ${OPTIONS.join(', ')}.`);
  if (typeof folder !== 'string' || folder === '') refuse('`folder` is missing. Give import.meta.dirname.');
  if (typeof description !== 'string') refuse('`description` must be a string.');
  for (const option of ['publishes', 'listensTo'] as const) {
    const events = definition[option] ?? [];
    if (!isListOf(events, 'object')) refuse(`\`${option}\` must be a list of what defineEvent returned.`);
    for (const event of events) assertDefinition(event);
  }
  const { sagas = [] } = definition;
  if (!isListOf(sagas, 'object') || sagas.some(({ outline }) => !outline))
    refuse('`sagas` must be a list of what defineSaga returned.');
  if (!isListOf(allowedDependencies, 'string')) refuse('`allowedDependencies` must be a list of module names.');
  if (!isListOf(consumers, 'function')) refuse("`consumers` must be a list such as [() => import('./consumer.ts')].");
  for (const [label, paths] of Object.entries(interfaces)) {
    if (!NAME.test(label)) refuse(`${JSON.stringify(label)} is not an interface name. ${NAME_RULE}`);
    if (!isListOf(paths, 'string')) refuse(`interface ${label} must be a list of paths inside the module's folder.`);
  }
}

function isListOf(value: unknown, type: 'string' | 'object' | 'function'): boolean {
  return Array.isArray(value) && value.every((entry) => entry !== null && typeof entry === type);
}
