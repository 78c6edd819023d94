import type { SQSBatchResponse } from 'aws-lambda';
import { nameOf } from './application.ts';
import { MINUTE, SECOND, type World } from './world.ts';

const BATCH_SIZE = 10;
const MAX_RECEIVES = 3;
/** The operator gives up on a message after this many redrives, so that a run always ends. */
const MAX_REDRIVES = 40;

interface Message {
  body: string;
  receives: number;
  redrives: number;
}
type Consumer = (event: never, context: never) => Promise<SQSBatchResponse>;

/** A standard queue, which doubles and shuffles, with a dead-letter queue that an operator redrives. */
export function createQueue(world: World, consumer: Consumer) {
  const { random } = world;
  const abandoned: Message[] = [];
  let visible: Message[] = [];

  const show = (message: Message, afterMs: number) =>
    world.after(afterMs, () => {
      if (visible.push(message) === 1) world.after(random.between(0, SECOND), poll);
    });

  const retry = (message: Message) => {
    if (message.receives < MAX_RECEIVES) return show(message, random.between(SECOND, 30 * SECOND));
    world.note('message dead-lettered');
    if (message.redrives === MAX_REDRIVES) return abandoned.push(message);
    // A redrive moves every dead letter at once, on the half hour.
    return show({ ...message, receives: 0, redrives: message.redrives + 1 }, 30 * MINUTE - (world.now % (30 * MINUTE)));
  };

  const poll = () => {
    const messages = random.shuffle(visible);
    visible = [];
    while (messages.length > 0) {
      const batch = messages.splice(0, BATCH_SIZE);
      const Records = batch.map((message, index) => ({
        messageId: String(index),
        body: message.body,
        attributes: { ApproximateReceiveCount: String(++message.receives) },
      }));
      world.invoke(
        'consumer',
        (context) => consumer({ Records } as never, context),
        ({ value }) => {
          const failed = value?.batchItemFailures.map(({ itemIdentifier }) => batch[Number(itemIdentifier)]) ?? batch;
          for (const message of failed) retry(message);
        },
      );
    }
  };

  return {
    leftovers: () => abandoned.map(({ body }) => `the message of ${nameOf(body)}`),
    redriveAbandoned() {
      for (const { body } of abandoned.splice(0)) show({ body, receives: 0, redrives: 0 }, 0);
    },
    send(body: string) {
      for (let copies = world.suffers('message doubled') ? 2 : 1; copies > 0; copies--) {
        show({ body, receives: 0, redrives: 0 }, world.suffers('message late') ? random.between(1, MINUTE) : 0);
      }
    },
  };
}
