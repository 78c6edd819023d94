import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { Command } from 'commander';
import { stringify } from 'yaml';
import { openApiDocument } from '../lambdas/shop/deployment/infrastructure/openapi.ts';
import type { Route } from '../lambdas/shop/http/route.ts';
import { asyncapiCommand } from '../lib/cli/asyncapi.ts';
import { modulesCommand } from '../lib/cli/modules.ts';
import { ROOT } from '../lib/local/paths.ts';
import config from '../outbox.config.ts';

const { check, out } = new Command('npm run generate --')
  .description("Writes the shop's module documents, its AsyncAPI and OpenAPI documents, and shipping's events.")
  .option('--check', 'write nothing, and fail if a file is stale', false)
  .option('--out <folder>', 'where the files are', relative('.', join(ROOT, 'docs', 'generated')))
  .parse()
  .opts<{ check: boolean; out: string }>();

const flags = (name: string): string[] => ['--config', ROOT, '--out', join(out, name), ...(check ? ['--check'] : [])];
await modulesCommand().parseAsync(['docs', ...flags('modules')], { from: 'user' });
await asyncapiCommand().parseAsync(['export', ...flags('asyncapi.yaml')], { from: 'user' });

const routes: Record<string, readonly Route[]> = {};
for (const { name, folder } of config.modules) {
  const api = join(folder, 'api.ts');
  if (existsSync(api)) routes[name] = (await import(api)).routes;
}
const file = join(out, 'openapi.yaml');
const text = stringify(openApiDocument(routes), { aliasDuplicateObjects: false, lineWidth: 120 });

if (!check) {
  writeFileSync(file, text);
  console.log(`Wrote ${file}.`);
} else if (existsSync(file) && readFileSync(file, 'utf8').replace(/^\uFEFF|\r(?=\n)/g, '') === text) {
  console.log(`${file} is up to date.`);
} else {
  console.error(`${file} is stale. Run the command again without --check.`);
  process.exitCode = 1;
}

const listening = ['--skip', 'shop.customer.joined', '--out', join(ROOT, 'lambdas', 'shipping', 'shop-events.ts')];
const contract = join(ROOT, 'docs', 'generated', 'asyncapi.yaml');
await asyncapiCommand().parseAsync(['generate', contract, ...listening, ...(check ? ['--check'] : [])], {
  from: 'user',
});
