import stream from 'aws-lambda-stream';

const { defaultOptions, fromDynamodb, initialize, publishToSns, toPromise } = stream;

const toBus = (options) => (records) =>
  records.map((uow) => ({ ...uow, event: JSON.parse(uow.event.raw.new.body) })).through(options.publish(options));

/** Its SNS sink makes a call for each message. */
const toTopic = (options) => (records) =>
  records.map((uow) => ({ ...uow, message: { Message: uow.event.raw.new.body } })).through(publishToSns(options));

/** It makes its own clients, and takes no HTTP settings. */
export function createHandler(settings) {
  const options = { ...defaultOptions, busName: 'bench', ...settings };
  const relay = settings.topicArn ? toTopic : toBus;
  return (event) => initialize({ relay }, options).assemble(fromDynamodb(event)).through(toPromise);
}
