import type { EventDefinition } from '../events/definition.ts';
import type { DeclaredModule } from './definition.ts';

/** What a module declares, and the public forms that are committed with it, without what is for the log only. */
export function publishedBy({ publishes }: DeclaredModule): EventDefinition[] {
  const events = publishes.flatMap((event) => (event.publicForm ? [event, event.publicForm.event] : [event]));
  return [...new Map(events.filter(({ logOnly }) => !logOnly).map((event) => [event.type, event])).values()];
}

/** The types that go from one module to another. */
export function typesBetween(publisher: DeclaredModule, listener: DeclaredModule): string[] {
  return publishedBy(publisher)
    .map(({ type }) => type)
    .filter((type) => listener.listensTo.some((event) => event.type === type));
}
