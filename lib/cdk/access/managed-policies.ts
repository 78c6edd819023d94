import { Token } from 'aws-cdk-lib';
import {
  type AddToPrincipalPolicyResult,
  type IGrantable,
  type IGroup,
  type IPrincipal,
  type IRole,
  type IUser,
  ManagedPolicy,
  type PolicyStatement,
  type PrincipalPolicyFragment,
  Role,
} from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';

const MAX_POLICY_CHARACTERS = 6144;
const MAX_POLICIES = 10;
const EMPTY_POLICY_CHARACTERS = '{"Statement":[],"Version":"2012-10-17"}'.length;
/** A reference has no length until it is deployed. A queue's ARN has at most 128 characters. */
const REFERENCE_CHARACTERS = 160;

type Identity = IUser | IGroup | IRole;

/** A user's inline policies hold 2,048 characters in all, and a group's 5,120, so both get managed ones. */
export function withRoom(grantee: IGrantable): IGrantable {
  const principal = grantee.grantPrincipal;
  return 'userArn' in principal || 'groupArn' in principal ? withManagedPolicies(grantee) : grantee;
}

/** The same grantee, whose statements go to as many managed policies as they need. */
export function withManagedPolicies(grantee: IGrantable): IGrantable {
  const principal = grantee.grantPrincipal;
  const isIdentity = ['userArn', 'groupArn', 'roleArn'].some((attribute) => attribute in principal);
  if (!isIdentity || !Construct.isConstruct(principal)) return grantee;
  // Beside the identity and not under it: a function waits for all that is under its role, and these name rules that
  // wait for functions.
  const scope = principal.node.scope as Construct;
  const id = `${principal.node.id}OutboxAccess`;
  return (scope.node.tryFindChild(id) as ManagedPolicies) ?? new ManagedPolicies(scope, id, principal as Identity);
}

class ManagedPolicies extends Construct implements IPrincipal {
  readonly grantPrincipal: IPrincipal = this;
  readonly assumeRoleAction: string;
  readonly principalAccount?: string;
  readonly #identity: Identity;
  /** The policy that is being filled, and its statements by their actions and conditions. */
  #open?: { policy: ManagedPolicy; statements: Map<string, PolicyStatement>; characters: number };

  constructor(scope: Construct, id: string, identity: Identity) {
    super(scope, id);
    this.#identity = identity;
    this.assumeRoleAction = identity.assumeRoleAction;
    this.principalAccount = identity.principalAccount;
    this.node.addValidation({
      validate: (): string[] => {
        const { length } = this.node.children;
        if (length <= MAX_POLICIES) return [];
        return [
          `Its grants need ${length} managed policies, and IAM attaches ${MAX_POLICIES}. Use a role for each outbox.`,
        ];
      },
    });
  }

  get policyFragment(): PrincipalPolicyFragment {
    return this.#identity.policyFragment;
  }

  addToPrincipalPolicy(statement: PolicyStatement): AddToPrincipalPolicyResult {
    const frame = JSON.stringify({ ...statement.toStatementJson(), Resource: [] });
    const resources = statement.resources.reduce(
      (sum, arn) => sum + '"",'.length + (Token.isUnresolved(arn) ? REFERENCE_CHARACTERS : arn.length),
      0,
    );
    const fits = this.#open && this.#open.characters + frame.length + resources < MAX_POLICY_CHARACTERS;
    if (!this.#open || !fits) {
      this.#open = { policy: this.#attachPolicy(), statements: new Map(), characters: EMPTY_POLICY_CHARACTERS };
    }
    const { policy, statements } = this.#open;
    const alike = statements.get(frame);
    if (alike) alike.addResources(...statement.resources);
    else {
      policy.addStatements(statement);
      statements.set(frame, statement);
    }
    this.#open.characters += resources + (alike ? 0 : frame.length + 1);
    return { statementAdded: true, policyDependable: policy };
  }

  #attachPolicy(): ManagedPolicy {
    const identity = this.#identity;
    const policy = new ManagedPolicy(this, `Policy${this.node.children.length + 1}`);
    if ('userArn' in identity) policy.attachToUser(identity);
    else if ('groupArn' in identity) policy.attachToGroup(identity);
    else if (Role.isRole(identity)) policy.attachToRole(identity);
    // An imported role decides for itself whether it may be changed.
    else (identity as IRole).addManagedPolicy(policy);
    return policy;
  }
}
