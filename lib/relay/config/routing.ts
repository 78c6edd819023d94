import { OutboxError } from '../../events/errors.ts';
import { matchesType } from '../../events/type-pattern.ts';
import type { Publisher } from '../../publishers/publisher.ts';
import type { RelayOptions } from './options.ts';
import { assertPatterns, assertTuning, type Policy, policyOf } from './policy.ts';

export interface Routing {
  readonly publishers: readonly Publisher[];
  /** Where a type goes, and under which policy. */
  of(type: string): { readonly publishers: readonly Publisher[]; readonly policy: Policy };
}

export function createRouting(options: RelayOptions): Routing {
  if (!Array.isArray(options?.routes) || options.routes.length === 0) {
    throw new OutboxError(
      'INVALID_CONFIG',
      'The relay has no routes. Give one, such as { types: ["*"], to: publisher }.',
    );
  }
  assertTuning(options);
  const routes = options.routes.map(({ types, to }) => ({ types, to: [to].flat() as Publisher[] }));
  for (const { types, to } of routes) {
    assertPatterns(types, 'A route');
    if (to.length === 0 || to.some((publisher) => !publisher?.name || typeof publisher.publish !== 'function')) {
      throw new OutboxError(
        'INVALID_CONFIG',
        `The route for ${types.join(', ')} needs publishers, each with a name and a publish function.`,
      );
    }
  }
  const publishers = [...new Set(routes.flatMap(({ to }) => to))];
  const clash = publishers.find(({ name }, index) => publishers.findIndex((other) => other.name === name) !== index);
  if (clash) {
    throw new OutboxError(
      'INVALID_CONFIG',
      `Two publishers are named ${JSON.stringify(clash.name)}. Use one object in both routes, or give each its own name.`,
    );
  }

  const byType = new Map<string, ReturnType<Routing['of']>>();
  return {
    publishers,
    of(type) {
      let found = byType.get(type);
      if (!found) {
        const matching = routes.filter(({ types }) => matchesType(types, type)).flatMap(({ to }) => to);
        found = { publishers: [...new Set(matching)], policy: policyOf(options, type) };
        byType.set(type, found);
      }
      return found;
    },
  };
}
