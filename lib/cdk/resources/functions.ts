import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Duration, type RemovalPolicy } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction as InvokeFunction } from 'aws-cdk-lib/aws-events-targets';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  Architecture,
  Code,
  type FunctionOptions,
  Function as LambdaFunction,
  Runtime,
  Tracing,
} from 'aws-cdk-lib/aws-lambda';
import { LogGroup, type RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { refuse } from '../validation.ts';
import { acknowledge } from './nag-acknowledgements.ts';

/** Makes a function from `props`, which carry the role, environment, log group, memory and timeout. */
export type FunctionFactory = (
  scope: Construct,
  id: string,
  props: FunctionOptions & { readonly runtime: Runtime },
) => LambdaFunction;

/** What all of an outbox's own functions share. */
export interface FunctionSettings {
  readonly environment: Readonly<Record<string, string>>;
  readonly logRetention: RetentionDays;
  readonly removalPolicy: RemovalPolicy;
  readonly tracing?: Tracing;
}

interface OutboxFunctionProps extends FunctionSettings {
  readonly description: string;
  readonly memoryMb: number;
  readonly timeoutSeconds: number;
  readonly factory: FunctionFactory;
}

/** A function with a log group of its own, and a role that starts with nothing but the right to write to it. */
export class OutboxFunction extends Construct {
  readonly handler: LambdaFunction;
  readonly logGroup: LogGroup;

  constructor(scope: Construct, id: string, props: OutboxFunctionProps) {
    super(scope, id);
    this.logGroup = new LogGroup(this, 'Logs', { retention: props.logRetention, removalPolicy: props.removalPolicy });
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    this.logGroup.grantWrite(role);
    this.handler = props.factory(this, 'Function', {
      description: props.description,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: props.memoryMb,
      timeout: Duration.seconds(props.timeoutSeconds),
      environment: { ...props.environment },
      logGroup: this.logGroup,
      tracing: props.tracing,
      role,
    });
    if (this.handler?.role !== role || typeof this.handler.addEnvironment !== 'function') {
      refuse(
        this,
        'a `customRelay` factory must return a function made from its props: new Function(scope, id, { ...props }).',
      );
    }
    // Set again, in case the factory replaced `environment` with its own.
    for (const [name, value] of Object.entries(props.environment)) this.handler.addEnvironment(name, value);
    acknowledge(
      this.handler,
      'L1',
      'The runtime is the one that this release of the package was built and tested for.',
    );
    if (props.tracing && props.tracing !== Tracing.DISABLED) {
      acknowledge(role, 'IAM5[Resource::*]', 'X-Ray has no resource-level permissions.');
    }
  }

  /** A failed or late run is not retried, because the next one does the same work. */
  runEveryMinute(): Rule {
    const maxEventAge = Duration.minutes(1);
    this.handler.configureAsyncInvoke({ retryAttempts: 0, maxEventAge });
    return new Rule(this, 'Schedule', {
      schedule: Schedule.rate(Duration.minutes(1)),
      targets: [new InvokeFunction(this.handler, { maxEventAge })],
    });
  }
}

export function prebuilt(name: 'relay' | 'sweeper' | 'worker' | 'backfill' | 'watcher'): FunctionFactory {
  return (scope, id, props) => {
    const root = dirname(createRequire(import.meta.url).resolve('dynamodb-outbox/package.json'));
    const directory = join(root, 'dist', 'lambdas', name);
    if (!existsSync(join(directory, 'index.mjs'))) {
      refuse(
        scope,
        `the prebuilt ${name} is not in ${directory}. Reinstall the package, or run \`npm run build\` in it.`,
      );
    }
    return new LambdaFunction(scope, id, { ...props, code: Code.fromAsset(directory), handler: 'index.handler' });
  };
}
