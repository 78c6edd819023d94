import { install, node } from './toolchain.js';

await install();
await node('scripts/build.ts');
await node('scripts/contained/main.ts', 'node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2));
