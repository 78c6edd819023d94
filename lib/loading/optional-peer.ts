import { join, resolve } from 'node:path';
import { createJiti } from 'jiti';
import { OutboxError } from '../events/errors.ts';

export interface PeerRequest {
  /** What needs the package, as the start of a sentence: `outbox modules verify`. */
  readonly neededBy: string;
  /**
   * A folder of the user's project.
   * @default the working directory
   */
  readonly directory?: string;
  /** The versions to suggest, where the latest will not do. */
  readonly range?: string;
}

/** Imports a package that only some users need. Their own copy wins, since the command may be installed elsewhere. */
export async function loadOptionalPeer<Module>(name: string, request: PeerRequest): Promise<Module> {
  // `require.resolve` cannot find a package that exports only to `import`, and `import.meta.resolve` takes no folder.
  const resolver = createJiti(join(resolve(request.directory ?? '.'), 'package.json'), { fsCache: false });
  const url = resolver.esmResolve(name, { try: true });
  try {
    return await import(url ?? name);
  } catch (cause) {
    const isMissing = url === undefined && /MODULE_NOT_FOUND$/.test(String((cause as { code?: unknown }).code));
    const message = isMissing
      ? `${request.neededBy} needs the package ${name}. Install it: npm install --save-dev ${request.range ? `${name}@${request.range}` : name}`
      : `${request.neededBy} needs the package ${name}, which failed to load: ${(cause as Error).message}`;
    throw new OutboxError('INVALID_CONFIG', message, { cause });
  }
}
