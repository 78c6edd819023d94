import { Stack } from 'aws-cdk-lib';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { CfnFunction, IAlias, IVersion, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { refuse, warn } from '../validation.ts';

const MAX_ENVIRONMENT_BYTES = 4096;
/** A reference has no length until it is deployed. A queue's URL, the longest in common use, stays below `most`. */
const REFERENCE_BYTES = { least: 16, most: 140 };

const owners = new WeakMap<object, IConstruct>();

/** The function of this app that holds a grantee's variables: the grantee, or the one whose alias or version it is. */
export function functionBehind(grantee: IGrantable): LambdaFunction | undefined {
  const fn = versionOf(grantee)?.lambda ?? grantee;
  return typeof (fn as LambdaFunction | undefined)?.addEnvironment === 'function' ? (fn as LambdaFunction) : undefined;
}

/** The alias's name, or the version's number. */
export function qualifierOf(grantee: IGrantable): string | undefined {
  return (grantee as Partial<IAlias>).aliasName ?? versionOf(grantee)?.version;
}

/** A version keeps the variables that it was published with, and only `currentVersion` is published when they change. */
export function warnIfFrozen(grantee: IGrantable): void {
  const version = versionOf(grantee);
  if (!version || version.node === version.lambda.node.tryFindChild('CurrentVersion')?.node) return;
  warn(
    version,
    'frozenVersion',
    `${version.node.path} keeps the variables that it was published with, so it misses later changes to the outbox or ` +
      "the subscription. Use the function's `currentVersion` or `addAlias`.",
  );
}

function versionOf(grantee: IGrantable): IVersion | undefined {
  const { version, lambda } = (grantee ?? {}) as { version?: IVersion | string; lambda?: unknown };
  if (typeof version === 'object') return version;
  return lambda ? (grantee as IVersion) : undefined;
}

export function addEnvironment(fn: LambdaFunction, variables: Readonly<Record<string, string>>): void {
  for (const [name, value] of Object.entries(variables)) fn.addEnvironment(name, value);
}

/** Points a function at an outbox. Its variables can name only one. */
export function pointAt(outbox: IConstruct, fn: LambdaFunction, variables: Readonly<Record<string, string>>): void {
  const owner = owners.get(fn) ?? outbox;
  if (owner !== outbox) {
    refuse(
      outbox,
      `the variables of ${fn.node.path} already name the outbox ${owner.node.path}. Grant one of the two with ` +
        '{ environment: false }, and pass its table and bucket names to createOutbox yourself.',
    );
  }
  owners.set(fn, outbox);
  addEnvironment(fn, variables);
}

/**
 * Fails the synth, not the deployment, when a function's variables outgrow Lambda's limit. A user's function is judged
 * by the `least` that its references could take, so that one which fits is not refused.
 */
export function limitEnvironment(fn: LambdaFunction, remedy: string, bound: 'least' | 'most' = 'most'): void {
  fn.node.addValidation({
    validate: (): string[] => {
      const environment = Stack.of(fn).resolve((fn.node.defaultChild as CfnFunction | undefined)?.environment);
      const bytes = Object.entries(environment?.variables ?? {}).reduce(
        // Lambda measures the variables as JSON.
        (sum, [name, value]) => sum + `"${name}":"",`.length + estimateBytes(value, REFERENCE_BYTES[bound]),
        0,
      );
      if (bytes <= MAX_ENVIRONMENT_BYTES) return [];
      return [`Its variables may take ${bytes} bytes, and Lambda allows ${MAX_ENVIRONMENT_BYTES}. ${remedy}`];
    },
  });
}

function estimateBytes(value: unknown, referenceBytes: number): number {
  if (typeof value !== 'object' || value === null) return Buffer.byteLength(JSON.stringify(String(value))) - 2;
  const { Ref: name, 'Fn::Join': join } = value as { Ref?: string; 'Fn::Join'?: [string, unknown[]] };
  if (Array.isArray(join?.[1]))
    return join[1].reduce<number>((sum, part) => sum + estimateBytes(part, referenceBytes), 0);
  return name?.startsWith('AWS::') ? REFERENCE_BYTES.least : referenceBytes;
}
