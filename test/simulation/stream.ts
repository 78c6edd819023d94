import type { DynamoDBBatchResponse } from 'aws-lambda';
import type { NewEvent } from '../../lib/store/commit.ts';
import { toEventItem } from '../../lib/store/dynamo/items.ts';
import { SHARDS } from './table.ts';
import { SECOND, type World } from './world.ts';

const RETRIES = 2;

type Written = { NewImage: object; ApproximateCreationDateTime: number };
type StreamRecord = { eventName: 'INSERT'; dynamodb: Written & { SequenceNumber: string } };
type Relay = (event: never, context: never) => Promise<DynamoDBBatchResponse>;

/** A stream with no order and no promise of delivery. Its batches run side by side, so relays race for a key. */
export function createStream(world: World, relay: Relay) {
  const { random } = world;
  let waiting: Written[] = [];

  const deliver = (Records: StreamRecord[], retries: number) =>
    world.invoke(
      'relay',
      (context) => relay({ Records } as never, context),
      ({ value }) => {
        const failed = value?.batchItemFailures.map(({ itemIdentifier }) => Number(itemIdentifier)) ?? [0];
        if (failed.length === 0 || retries === 0) return;
        const again = Records.filter(({ dynamodb }) => Number(dynamodb.SequenceNumber) >= Math.min(...failed));
        world.after(random.between(10, SECOND), () => deliver(again, retries - 1));
      },
    );

  const poll = () => {
    const images = random.shuffle(waiting);
    waiting = [];
    deliver(
      images.map((image, index) => ({
        eventName: 'INSERT',
        dynamodb: { ...image, SequenceNumber: String(index + 1) },
      })),
      RETRIES,
    );
  };

  return (event: NewEvent, committedAt: number) => {
    if (world.suffers('record dropped')) return;
    const NewImage = toEventItem(event, committedAt, SHARDS);
    const image = { NewImage, ApproximateCreationDateTime: Math.floor(world.now / SECOND) };
    for (let copies = world.suffers('record doubled') ? 2 : 1; copies > 0; copies--) {
      world.after(world.suffers('record late') ? random.between(1, random.pick([SECOND, 90 * SECOND])) : 0, () => {
        if (waiting.push(image) === 1) world.after(random.between(0, SECOND), poll);
      });
    }
  };
}
