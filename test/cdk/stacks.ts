import { App, Duration, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Code, Function as LambdaFunction, Runtime, Tracing } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { AwsSolutionsChecks } from 'cdk-nag';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { readableTemplate } from './readable-template.ts';

export const HOME = { account: '111111111111', region: 'eu-west-1' };

export function newStack(id = 'Service', app = new App(), env = undefined) {
  return new Stack(app, id, { env });
}

export const homeStack = (id = 'Service') => newStack(id, new App(), HOME);

export function newFunction(scope, id, props = {}) {
  const code = Code.fromInline('exports.handler = async () => {};');
  return new LambdaFunction(scope, id, { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code, ...props });
}

export const newRole = (scope, id) => new Role(scope, id, { assumedBy: new AccountRootPrincipal() });

/** An outbox that uses nearly every feature, with a function or role for each kind of user. */
export function richStack(stack = newStack()) {
  const key = new Key(stack, 'Key', { enableKeyRotation: true });
  const bus = Destination.eventBus(new EventBus(stack, 'Bus'));
  const outbox = new Outbox(stack, 'Outbox', {
    routes: [
      { types: ['order.*', 'user.created'], to: Destination.defaultTopic() },
      { types: ['order.*'], to: bus },
    ],
    overrides: [{ types: ['user.*'], retention: 'forever', retry: { maxAttempts: 3 } }],
    encryptionKey: key,
    alarmTopic: new Topic(stack, 'Pager', { masterKey: key, enforceSSL: true }),
    tracing: Tracing.ACTIVE,
  });
  outbox.grantWrite(newFunction(stack, 'Writer'));
  outbox.grantRead(newFunction(stack, 'Reader'));
  outbox.subscribe('billing', newFunction(stack, 'Billing', { timeout: Duration.seconds(20) }), {
    events: ['order.placed', 'user.created'],
  });
  outbox.grantOperate(newRole(stack, 'Operator'));
  outbox.subscribe('search', newFunction(stack, 'Search'), { events: ['order.*'], from: bus, startAt: 'beginning' });
  return { stack, outbox };
}

export const readable = (stack) => readableTemplate(Template.fromStack(stack).toJSON());

/** The package's own warnings. */
export const warningsOf = (stack) =>
  Annotations.fromStack(stack)
    .findWarning('*', Match.stringLikeRegexp('dynamodb-outbox:'))
    .map(({ entry }) => String(entry.data));

export const manifestsOf = (template) =>
  template.outputs.filter(({ Description }) => Description).map(({ Value }) => JSON.parse(Value));

/** What a queue's, a topic's or a bucket's policy allows. */
export const allowedOn = (template, id) =>
  template.props(`${id}Policy`).PolicyDocument.Statement.filter(({ Effect }) => Effect === 'Allow');

/** What cdk-nag's AwsSolutions pack finds. */
export function findings(stack) {
  readable(stack);
  return new AwsSolutionsChecks()
    .validateScope(stack)
    .violations.flatMap(({ ruleName, violatingResources }) =>
      violatingResources.map(({ constructPath }) => `${constructPath}: ${ruleName}`),
    );
}
