import { describeError } from '../../events/errors.ts';
import { explain, isMissing } from '../target/explain-error.ts';

export const REDEPLOY = 'A deploy does not undo a change made by hand: restore it, or have the stack replace it.';

export interface Check {
  /** Such as `relay` or `subscription billing`. */
  readonly subject: string;
  /** What should be true. */
  readonly name: string;
  /** False only for a problem, so also true for what could not be checked. */
  readonly ok: boolean;
  /** What is wrong, and what to do. */
  readonly problem?: string;
  /** AWS does not show it to an operator. `note` says why. */
  readonly unchecked?: boolean;
  /** What is worth knowing, and may well be meant. */
  readonly note?: string;
}

/** A problem, a remark, or nothing when all is well. */
export type Finding = string | Pick<Check, 'note' | 'unchecked'> | undefined;

/** A call that fails is a finding, and does not stop the other checks. */
export async function check(subject: string, name: string, find: () => Promise<Finding>): Promise<Check> {
  const finding = await find().catch((error: unknown) =>
    isMissing(error) ? `It does not exist. ${REDEPLOY}` : `It could not be checked. ${explain(error).message}`,
  );
  return typeof finding === 'string'
    ? { subject, name, ok: false, problem: finding }
    : { subject, name, ok: true, ...finding };
}

/** For a look at a topic or a bus, which `grantOperate` cannot open if it has a key or an owner of its own. */
export async function unlessHidden(arn: string, ownArn: string, find: () => Promise<Finding>): Promise<Finding> {
  try {
    return await find();
  } catch (error) {
    const said = describeError(error);
    if (/kms/i.test(said)) {
      return { unchecked: true, note: `${arn} is encrypted, and this role may not use its key. Allow it kms:Decrypt.` };
    }
    if (accountOf(arn) === accountOf(ownArn) || !/AccessDenied|AuthorizationError/.test(said)) throw error;
    return { unchecked: true, note: `${arn} belongs to another account, which does not show it to this role.` };
  }
}

export function accountOf(arn: string): string | undefined {
  return arn.split(':')[4];
}
