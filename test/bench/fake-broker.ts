import { seededRandom } from '../../lib/testing/seeded-random.ts';

export const BUS_ARN = 'arn:aws:events:us-east-1:000000000000:event-bus/bench';
export const TOPIC_ARN = 'arn:aws:sns:us-east-1:000000000000:bench';
const MESSAGE_ID = '11710aed-b79e-4468-a20b-bb3c0c3b4860';

/** A bus and a topic, which refuse a share of the events once each, and judge what they accepted. */
export function fakeBroker(bodies: string[], refusedShare: number) {
  const random = seededRandom(1);
  const ids = bodies.map((body) => JSON.parse(body).id);
  const toRefuse = new Set();
  while (toRefuse.size < ids.length * refusedShare) toRefuse.add(ids[Math.floor(random() * ids.length)]);
  const accepted = [];
  const take = (body: string) =>
    !(toRefuse.size > 0 && toRefuse.delete(JSON.parse(body).id)) && accepted.push(body) > 0;
  const xml = (action: string, result: string) =>
    `<${action}Response><${action}Result>${result}</${action}Result></${action}Response>`;

  return {
    operations: {
      DescribeEventBus: () => ({ Name: 'bench', Arn: BUS_ARN }),
      PutEvents(request) {
        const Entries = request.Entries.map(({ Detail }) =>
          take(Detail) ? { EventId: MESSAGE_ID } : { ErrorCode: 'InternalFailure', ErrorMessage: 'Try again' },
        );
        return { Entries, FailedEntryCount: Entries.filter(({ ErrorCode }) => ErrorCode).length };
      },
      Publish: ({ Message }) =>
        take(Message)
          ? xml('Publish', `<MessageId>${MESSAGE_ID}</MessageId>`)
          : { status: 500, body: '<ErrorResponse><Error><Code>InternalError</Code></Error></ErrorResponse>' },
      PublishBatch(request) {
        const lists = { Successful: '', Failed: '' };
        for (let n = 1; `PublishBatchRequestEntries.member.${n}.Id` in request; n++) {
          const field = (name: string) => request[`PublishBatchRequestEntries.member.${n}.${name}`];
          const id = `<Id>${field('Id')}</Id>`;
          if (take(field('Message'))) lists.Successful += `<member>${id}<MessageId>${MESSAGE_ID}</MessageId></member>`;
          else lists.Failed += `<member>${id}<Code>InternalError</Code><SenderFault>false</SenderFault></member>`;
        }
        return xml('PublishBatch', `<Successful>${lists.Successful}</Successful><Failed>${lists.Failed}</Failed>`);
      },
    },
    /** An event is reordered when its first acceptance comes after that of a later event of its key. */
    verdict() {
      const seen = new Set();
      const highest = new Map();
      let reordered = 0;
      for (const { id, partitionkey, sequence } of accepted.map((body) => JSON.parse(body))) {
        if (seen.has(id)) continue;
        seen.add(id);
        if (sequence < (highest.get(partitionkey) ?? '')) reordered++;
        else highest.set(partitionkey, sequence);
      }
      return { lost: ids.filter((id) => !seen.has(id)).length, doubled: accepted.length - seen.size, reordered };
    },
  };
}
