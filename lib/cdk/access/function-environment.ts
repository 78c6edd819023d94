import { Stack } from 'aws-cdk-lib';
import type { IGrantable } from 'aws-cdk-lib/aws-iam';
import type { CfnFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { refuse } from '../validation.ts';

const MAX_ENVIRONMENT_BYTES = 4096;
/** A reference has no length until it is deployed. A queue's URL, the longest in common use, stays below `most`. */
const REFERENCE_BYTES = { least: 16, most: 140 };

const owners = new WeakMap<object, IConstruct>();

export function isFunction(grantee: IGrantable): grantee is LambdaFunction {
  return typeof (grantee as LambdaFunction | undefined)?.addEnvironment === 'function';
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
