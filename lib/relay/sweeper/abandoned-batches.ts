import { callOptions } from '../../runtime/aws-calls.ts';
import { loadSqs } from '../../runtime/sqs.ts';

const MAX_RECEIVES = 50;

/**
 * When the mapping gives up on a batch, Lambda queues a pointer into the stream. Nobody needs it: the batch's events
 * are still in the index. So the pointers are counted and deleted.
 */
export async function drainAbandonedBatches(queueUrl: string, hasTime: () => boolean): Promise<number> {
  const { sdk, client } = await loadSqs();
  let count = 0;
  for (let receives = 0; receives < MAX_RECEIVES && hasTime(); receives++) {
    // A short poll asks only some of SQS's servers, and can miss every message.
    const receive = new sdk.ReceiveMessageCommand({ QueueUrl: queueUrl, MaxNumberOfMessages: 10, WaitTimeSeconds: 1 });
    const { Messages = [] } = await client.send(receive, callOptions());
    if (Messages.length === 0) break;
    const Entries = Messages.map(({ ReceiptHandle }, index) => ({ Id: String(index), ReceiptHandle }));
    const { Successful = [] } = await client.send(
      new sdk.DeleteMessageBatchCommand({ QueueUrl: queueUrl, Entries }),
      callOptions(),
    );
    count += Successful.length;
  }
  return count;
}
