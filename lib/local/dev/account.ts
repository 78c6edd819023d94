import type { Assembly } from '../deploy/assembly.ts';
import type { Account } from '../emulator/environment.ts';
import { SetupError } from '../setup-error.ts';

/** A stack's `env` names another account or region than the emulator plays. */
export class OtherAccountError extends SetupError {
  readonly named: Account;

  constructor(path: string, named: Account, played: Account) {
    super(
      `A local run plays one account and region, here ${nameOf(played)}, and the stack ${path} is for ${nameOf(named)}. ` +
        'Start again with --only and the stacks that belong together.',
    );
    this.named = named;
  }
}

export function assertAllIn(played: Account, { stacks }: Assembly): void {
  const other = (part: keyof Account): string | undefined =>
    stacks.map((stack) => stack[part]).find((value) => value && value !== played[part]);
  const [account, region] = [other('account'), other('region')];
  const stranger = stacks.find(
    (stack) => (account && stack.account === account) || (region && stack.region === region),
  );
  if (!stranger) return;
  throw new OtherAccountError(
    stranger.path,
    { account: account ?? played.account, region: region ?? played.region },
    played,
  );
}

export function nameOf({ account, region }: Account): string {
  return `${account}/${region}`;
}
