import type TypeScript from 'typescript';
import { OutboxError } from '../../events/errors.ts';
import { loadOptionalPeer } from '../../loading/optional-peer.ts';

export type Compiler = typeof TypeScript;

/** The project's own compiler, so that its syntax and its tsconfig files are read as its build reads them. */
export async function loadCompiler(directory: string): Promise<Compiler> {
  const loaded = await loadOptionalPeer<Compiler & { default?: Compiler }>('typescript', {
    neededBy: 'outbox modules',
    directory,
    range: '6',
  });
  const ts = loaded.default ?? loaded;
  if (typeof ts.resolveModuleName === 'function' && 'Bundler' in ts.ModuleResolutionKind) return ts;
  throw new OutboxError(
    'INVALID_CONFIG',
    `outbox modules cannot use typescript ${ts.version} to resolve imports. Install 5.3 to 6: npm install --save-dev typescript@6`,
  );
}
