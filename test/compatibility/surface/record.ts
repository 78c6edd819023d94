// Records a release's surface: npx tsx test/compatibility/surface/record.ts <version in RELEASES>
import { execFileSync } from 'node:child_process';
import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../../lib/local/paths.ts';
import { checkOut, RELEASES } from '../../support/release.ts';
import { surfaceOf } from './surface.ts';

const version = process.argv[2];
if (!RELEASES[version]) throw new Error('Give a version, after adding its commit to test/support/release.ts.');

const folder = checkOut(RELEASES[version]);
if (!existsSync(join(folder, 'node_modules'))) symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
execFileSync(process.execPath, ['--import', 'tsx', 'scripts/build.ts'], { cwd: folder, stdio: 'inherit' });
const surface = await surfaceOf(folder, { brief: true });
writeFileSync(join(import.meta.dirname, `${version}.json`), `${JSON.stringify(surface, null, 2)}\n`);
