import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';

/** The resources that hold data, each with the properties whose change would have CloudFormation replace it. */
const STATEFUL = {
  'AWS::DynamoDB::Table': ['TableName', 'KeySchema'],
  'AWS::S3::Bucket': ['BucketName'],
  'AWS::SQS::Queue': ['QueueName', 'FifoQueue'],
  'AWS::SNS::Topic': ['TopicName', 'FifoTopic'],
  'AWS::Events::EventBus': ['Name'],
  'AWS::Logs::LogGroup': ['LogGroupName'],
};

function statefulIn(stack: string, { Resources }) {
  return Object.entries(Resources).flatMap(([id, { Type, Properties = {} }]) => {
    const fixed = STATEFUL[Type]?.map((name) => `${name}=${JSON.stringify(Properties[name] || null)}`);
    return fixed ? `${stack} ${id} ${Type} ${fixed.join(' ').replaceAll('"', '')}` : [];
  });
}

/** A user's stack, with a subscription to each kind of destination. */
export function constructSurface({ Outbox, Destination }) {
  const stack = new Stack(new App(), 'Service');
  const destinations = {
    fifo: Destination.defaultTopic(),
    standard: Destination.topic(new Topic(stack, 'Topic')),
    bus: Destination.eventBus(new EventBus(stack, 'Bus')),
  };
  const outbox = new Outbox(stack, 'Outbox', { routes: [{ types: ['*'], to: Object.values(destinations) }] });
  for (const [name, from] of Object.entries(destinations)) {
    const code = Code.fromInline('exports.handler = async () => {};');
    const consumer = new LambdaFunction(stack, name, { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code });
    outbox.subscribe(name, consumer, { events: ['order.*'], from, startAt: name === 'bus' ? 'beginning' : 'creation' });
  }
  return statefulIn('Service', Template.fromStack(stack).toJSON());
}

/** The shop, as `cdk synth` runs it. */
export function shopSurface(folder: string) {
  const CDK_OUTDIR = mkdtempSync(join(tmpdir(), 'outbox-surface-'));
  try {
    const { context } = JSON.parse(readFileSync(join(folder, 'cdk.json'), 'utf8'));
    const env = { ...process.env, CDK_OUTDIR, CDK_CONTEXT_JSON: JSON.stringify({ ...context, failingEvents: true }) };
    execFileSync(process.execPath, ['--import', 'tsx', 'bin/app.ts'], { cwd: folder, env });
    const template = JSON.parse(readFileSync(join(CDK_OUTDIR, 'OutboxShop.template.json'), 'utf8'));
    const routes = Object.values(template.Resources).flatMap(({ Properties }) => Properties?.RouteKey ?? []);
    return { routes, resources: statefulIn('OutboxShop', template) };
  } finally {
    rmSync(CDK_OUTDIR, { recursive: true });
  }
}
