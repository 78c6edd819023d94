import { BatchProcessor, EventType, processPartialResponse } from '@aws-lambda-powertools/batch';

/** One call for each record, all at once, with the entry's result checked and partial failures reported. */
export function createHandler(send) {
  const processor = new BatchProcessor(EventType.DynamoDBStreams);
  const publish = async (record) => {
    if (!(await send([record]))) throw new Error('Refused');
  };
  return (event, context) =>
    processPartialResponse(event, publish, processor, { context, throwOnFullBatchFailure: false });
}
