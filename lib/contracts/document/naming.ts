import { MAX_TYPE_LENGTH } from '../../events/limits.ts';
import { assertType } from '../../events/type-pattern.ts';
import type { Listing } from './listing.ts';

export function isType(name: string): boolean {
  try {
    assertType(name);
    return true;
  } catch {
    return false;
  }
}

/** `branch/{branchId}/loans` becomes `branch/branchId/loans`. Empty when nothing of the name can be kept. */
function asType(name: string): string {
  const plain = name
    .slice(0, 1000)
    .normalize('NFKD')
    .replace(/[{}\p{M}]/gu, '');
  return plain
    .replace(/[^\w.:/-]+/g, '-')
    .replace(/^[\W_]+|-+$/g, '')
    .slice(0, MAX_TYPE_LENGTH);
}

/** The event types that a message which states none could have, best first. */
export function typesFor({ names, spareNames }: Listing, ownNames: readonly string[]): string[] {
  return [...names.filter(isType), ...[...ownNames, ...names, ...spareNames].map(asType)].filter(Boolean);
}

/** What a user may call a message on the command line. */
export function aliasesOf(listing: Listing): string[] {
  const own = ['name', 'messageId']
    .map((key) => listing.place.at(key).value)
    .filter((name) => typeof name === 'string');
  return [...new Set([...own, ...listing.names, ...typesFor(listing, own)])];
}

/** For each message, an alias that no other has and that a shell takes as it is. */
export function labelsOf(listings: readonly Listing[]): Map<Listing, string> {
  const counts = new Map<string, number>();
  for (const alias of listings.flatMap(aliasesOf)) counts.set(alias, (counts.get(alias) ?? 0) + 1);
  return new Map(
    listings.map((listing) => {
      const plain = aliasesOf(listing).filter(isType);
      return [listing, plain.find((alias) => counts.get(alias) === 1) ?? plain[0] ?? 'message'];
    }),
  );
}
