import { ENV } from '../../../runtime/environment.ts';
import { EMBEDDED_ENDPOINT } from '../../emulator/emulator.ts';
import { type Account, awsSettings } from '../../emulator/environment.ts';
import type { Emulator } from '../../emulator/running-emulator.ts';
import type { Deployment, Variables } from '../deployer.ts';
import type { LocalOutbox } from '../outboxes.ts';
import { outputVariables } from './outputs.ts';

export function emulatorVariables({ endpoint, embedded }: Emulator, account: Account): Variables {
  return { ...awsSettings(endpoint, account), [EMBEDDED_ENDPOINT]: embedded ? endpoint : '' };
}

/** What points the SDKs, the AWS CLI, the `outbox` command and `createOutbox` at what was deployed. */
export function variablesFor(emulator: Emulator, deployment: Deployment, outbox?: LocalOutbox): Variables {
  const holdsOutbox = ({ stackName }: { stackName: string }): number => Number(stackName === outbox?.stack);
  const stacks = deployment.stacks.toSorted((a, b) => holdsOutbox(b) - holdsOutbox(a));
  return {
    ...emulatorVariables(emulator, deployment.account),
    OUTBOX_STACK: stacks[0]?.stackName ?? '',
    ...(outbox && {
      [ENV.table]: outbox.tableName,
      [ENV.bucket]: outbox.bucketName,
      [ENV.indexShards]: String(outbox.indexShards),
      [ENV.name]: outbox.name,
    }),
    ...outputVariables(stacks, emulator.endpoint),
    ...deployment.variables,
  };
}
