import { OutboxError } from '../events/errors.ts';
import type { OutboxConfig } from '../modules/config.ts';
import type { ConsumerLambda, ConsumerLoader, DeclaredModule } from '../modules/definition.ts';
import { typesBetween } from '../modules/event-flow.ts';

/** Which consumers a scenario runs. */
export interface Selection {
  /** The default export of `outbox.config.ts`. */
  readonly config?: Pick<OutboxConfig, 'modules'>;
  /** @default every module of `config` */
  readonly module?: string;
  /**
   * Which other modules start with it. It depends on those whose events it listens to, and on those that its
   * `allowedDependencies` name. `all` follows their dependencies too.
   * @default 'none'
   */
  readonly dependencies?: 'none' | 'direct' | 'all';
  /** Consumers that belong to no module, by subscription name. Each is sent every event. */
  readonly consumers?: Readonly<Record<string, ConsumerLambda>>;
}

export interface Subscriber {
  readonly name: string;
  /** Type patterns. */
  readonly types: readonly string[];
  readonly handler: ConsumerLambda;
  /** Its module has other consumers, and which of the types each is subscribed to is not known. */
  readonly sharesTypes?: boolean;
}

export function selectModules({ config, module: name, dependencies = 'none' }: Selection): DeclaredModule[] {
  const modules = [...(config?.modules ?? [])];
  if (name === undefined) return modules;
  const first = modules.find((module) => module.name === name);
  if (!first) {
    const remedy = config ? `Give one of: ${modules.map((module) => module.name).join(', ')}.` : 'Pass `config` too.';
    throw new OutboxError('INVALID_CONFIG', `There is no module ${JSON.stringify(name)}. ${remedy}`);
  }
  if (!['none', 'direct', 'all'].includes(dependencies)) {
    const problem = `\`dependencies\` is ${JSON.stringify(dependencies)}`;
    throw new OutboxError('INVALID_CONFIG', `${problem}. Give "none", "direct" or "all".`);
  }
  const chosen = new Set([first]);
  // A set's iterator also visits what is added on the way.
  for (const module of { none: [], direct: [first], all: chosen }[dependencies]) {
    for (const other of modules) if (dependsOn(module, other)) chosen.add(other);
  }
  return [...chosen];
}

function dependsOn(module: DeclaredModule, other: DeclaredModule): boolean {
  const named = module.allowedDependencies?.some((entry) => entry.split('::')[0] === other.name);
  return named || typesBetween(other, module).length > 0;
}

export async function loadSubscribers(
  modules: readonly DeclaredModule[],
  consumers: Selection['consumers'] = {},
): Promise<Subscriber[]> {
  const subscribers = Object.entries(consumers).map(([name, handler]): Subscriber => ({ name, types: ['*'], handler }));
  for (const { name, listensTo, consumers: loaders = [] } of modules) {
    for (const [index, loader] of loaders.entries()) {
      const types = listensTo.map(({ type }) => type);
      subscribers.push({
        name: index === 0 ? name : `${name}-${index + 1}`,
        types,
        handler: await load(name, loader),
        sharesTypes: loaders.length > 1,
      });
    }
  }
  return subscribers;
}

async function load(moduleName: string, loader: ConsumerLoader): Promise<ConsumerLambda> {
  const loaded = await loader();
  const handler = typeof loaded === 'function' ? loaded : loaded?.handler;
  if (typeof handler === 'function') return handler;
  const remedy = 'Export what consumer.handler() returns as `handler`.';
  throw new OutboxError('INVALID_CONFIG', `Module ${moduleName}: a consumer's file has no handler. ${remedy}`);
}
