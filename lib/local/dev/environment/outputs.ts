import type { DeployedStack } from '../../deploy/deployed-stack.ts';

const FRONT_DOOR = /^https?:\/\/([\w-]+)\.(execute-api|lambda-url)\.[^/]+(\/.*)?$/;

/** The outputs that the app itself declares, with addresses that reach the emulator. */
export function ownOutputs({ outputs, manifestKeys }: DeployedStack, endpoint: string): [string, string][] {
  return Object.entries(outputs)
    .filter(([name]) => !manifestKeys.includes(name) && !name.startsWith('ExportsOutput'))
    .map(([name, value]) => [name, localUrl(value, endpoint)]);
}

/** The address of an API or a function names a host at AWS. The emulators serve both under a path. */
export function localUrl(value: string, endpoint: string): string {
  const [, id, service, path = ''] = FRONT_DOOR.exec(value) ?? [];
  if (!id) return value;
  // With no stage in the path it is `$default`, escaped so that the URL survives being pasted into a shell.
  const stage = service === 'execute-api' && path.length <= 1 ? '/%24default' : '';
  return `${endpoint}/_aws/${service}/${id}${stage}${path}`;
}

/**
 * `ApiUrl` becomes `OUTPUT_API_URL`, and with several stacks also `OUTPUT_ORDERS_API_URL`.
 * Where two stacks have an output of one name, the short form is that of the earlier one.
 */
export function outputVariables(stacks: readonly DeployedStack[], endpoint: string): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const stack of stacks) {
    for (const [name, value] of ownOutputs(stack, endpoint)) {
      variables[variableFor(name)] ??= value;
      if (stacks.length > 1) variables[variableFor(`${stack.stackName}_${name}`)] = value;
    }
  }
  return variables;
}

export function variableFor(output: string): string {
  const words = output.replace(/([a-z\d])([A-Z])/g, '$1_$2').replace(/([A-Z])([A-Z][a-z])/g, '$1_$2');
  return `OUTPUT_${words.replace(/\W/g, '_').toUpperCase()}`;
}
