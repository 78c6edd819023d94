import { GetFunctionConfigurationCommand, LambdaClient, ListEventSourceMappingsCommand } from '@aws-sdk/client-lambda';
import {
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  ReceiveMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { Duration } from 'aws-cdk-lib';
import { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { Outbox } from 'dynamodb-outbox/cdk';
import { createSweeper, optionsFromEnvironment } from 'dynamodb-outbox/relay';
import { vi } from 'vitest';
import { deployWiring, localStack } from '../cdk/deployed/wiring.ts';
import { newFunction } from '../cdk/stacks.ts';

const CONTEXT = { getRemainingTimeInMillis: () => 50_000 };

/**
 * Deploys the real construct with one consumer's function, which `wire` connects. The mappings are off, and the test runs
 * the sweeper and the consumer in its own process, with the variables that their functions were given.
 */
export async function deployService(wire) {
  const [lambda, sqs] = [new LambdaClient({}), new SQSClient({ useQueueUrlAsEndpoint: false })];
  const stack = localStack('Shop');
  const FunctionName = `${stack.stackName}-consumer`;
  const fn = newFunction(stack, 'Consumer', { functionName: FunctionName, timeout: Duration.seconds(1) });
  wire({ stack, fn, outbox: new Outbox(stack, 'Outbox') });
  for (const each of stack.node.findAll()) if (each instanceof CfnEventSourceMapping) each.enabled = false;
  const { sweeperFunctionName } = (await deployWiring(stack)).find(({ kind }) => kind === 'outbox');

  for (const name of [sweeperFunctionName, FunctionName]) {
    const { Environment } = await lambda.send(new GetFunctionConfigurationCommand({ FunctionName: name }));
    for (const [variable, value] of Object.entries(Environment.Variables)) vi.stubEnv(variable, value);
  }
  vi.stubEnv('OUTBOX_STACK', stack.stackName);
  vi.stubEnv('POWERTOOLS_METRICS_DISABLED', 'true');
  vi.stubEnv('POWERTOOLS_LOG_LEVEL', 'SILENT');
  const sweeper = createSweeper(optionsFromEnvironment());
  const [mapping] = (await lambda.send(new ListEventSourceMappingsCommand({ FunctionName }))).EventSourceMappings;
  const QueueUrl = [process.env.AWS_ENDPOINT_URL, ...mapping.EventSourceArn.split(':').slice(-2)].join('/');

  /** Hands the handler one batch as Lambda would, but with no wait before a failed message comes back. */
  async function poll(handler) {
    const all = { MessageAttributeNames: ['All'], MessageSystemAttributeNames: ['All'] };
    const { Messages = [] } = await sqs.send(new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10, ...all }));
    if (Messages.length === 0) return false;
    const { batchItemFailures } = await handler({ Records: Messages.map(toRecord) }, CONTEXT);
    const reported = mapping.FunctionResponseTypes?.includes('ReportBatchItemFailures') ? batchItemFailures : [];
    for (const { MessageId, ReceiptHandle } of Messages) {
      if (reported.some(({ itemIdentifier }) => itemIdentifier === MessageId))
        await sqs.send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout: 0 }));
      else await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
    }
    return true;
  }

  /** Publishes what is pending, and runs the handler until its queue is empty, or for that many batches. */
  async function deliver(handler, batches = 50) {
    await sweeper({}, CONTEXT);
    for (let left = batches; left > 0 && (await poll(handler)); ) left--;
  }
  return { stack, deliver };
}

function toRecord({ MessageId, ReceiptHandle, Body, Attributes, MessageAttributes = {} }) {
  const own = Object.entries(MessageAttributes).map(([name, { StringValue }]) => [name, { stringValue: StringValue }]);
  const messageAttributes = Object.fromEntries(own);
  return { messageId: MessageId, receiptHandle: ReceiptHandle, body: Body, attributes: Attributes, messageAttributes };
}
