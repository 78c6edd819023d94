import { install, node } from '../scripts/toolchain.js';

await install();
await node('--import', 'tsx', 'scripts/start/main.ts', ...process.argv.slice(2));
