import { join } from 'node:path';
import { constructSurface, shopSurface } from './stacks.ts';
import { typeSurface } from './types.ts';

function commandSurface(command, parent = '') {
  const path = `${parent}${command.name()}`;
  const flags = command.options.flatMap(({ long, short, argChoices = [] }) => [
    ...[long, short].filter(Boolean),
    ...argChoices.map((choice) => `${long} ${choice}`),
  ]);
  const parts = [...flags, ...command.registeredArguments.map((_, index) => `<argument ${index + 1}>`)];
  return [
    path,
    ...parts.map((part) => `${path} ${part}`),
    ...command.commands.flatMap((inner) => commandSurface(inner, `${path} `)),
  ];
}

/** What a program can depend on in a built checkout, as sorted lines. */
export async function surfaceOf(folder: string, { brief = false } = {}) {
  const load = (path: string) => import(join(folder, path));
  const shop = shopSurface(folder);
  const { ENV } = await load('lib/runtime/environment.ts');
  return {
    exports: typeSurface(folder, brief).sort(),
    commands: commandSurface((await load('lib/cli/program.ts')).createProgram()).sort(),
    variables: Object.values(ENV).sort(),
    routes: shop.routes.sort(),
    resources: [...shop.resources, ...constructSurface(await load('lib/cdk/index.ts'))].sort(),
  };
}
