import type * as Sqs from './sqs-sdk.ts';

let loaded: Promise<{ sdk: typeof Sqs; client: Sqs.SQSClient }> | undefined;

/** SQS is needed only when something has failed, so it stays out of the cold start. */
export function loadSqs(): Promise<{ sdk: typeof Sqs; client: Sqs.SQSClient }> {
  // By default the SDK would send to the host in a queue's URL, past an endpoint that the environment names.
  loaded ??= import('./sqs-sdk.ts').then((sdk) => ({
    sdk,
    client: new sdk.SQSClient({ useQueueUrlAsEndpoint: false }),
  }));
  return loaded;
}
