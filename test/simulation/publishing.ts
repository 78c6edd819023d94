import { createRelay, createSweeper, createWorker, type RelayOptions } from '../../lib/relay/index.ts';
import type { WorkQueue } from '../../lib/relay/sending/work-queue.ts';
import { MINUTE, SECOND, type World } from './world.ts';

type Sending = NonNullable<RelayOptions['sending']>;

const MODES: Sending[] = ['strict', 'pipelined'];
const REDELIVERY_MS = 6 * MINUTE;
/** Days of retries in an outage would find nothing new, so a longer chain of hand-overs is lost. */
const MAX_HOPS = 2;

/** The relay, the sweeper and the workers as a deployment has them. A third of the runs deploy the other mode now and then. */
export function createPublishing(world: World, optionsFor: (sending: Sending) => RelayOptions) {
  const { random } = world;
  const workQueueUrl = random.chance(0.5) ? 'simulated' : undefined;
  const isQueueRead = random.chance(0.7);
  const switches = random.chance(0.33);
  let mode = random.pick(MODES);

  const deployments = Object.fromEntries(
    MODES.map((sending) => {
      const options = { ...optionsFor(sending), sending, workQueueUrl };
      // Two processes, so that one gets records which only the other remembers.
      const relays = [createRelay(options), createRelay(options)];
      return [sending, { relays, sweeper: createSweeper(options), worker: createWorker(options) }];
    }),
  );
  /** Invocations of the old deployment go on beside those of the new. */
  const deployed = () => {
    if (switches && random.chance(0.2)) {
      world.note('mode switched');
      mode = mode === 'strict' ? 'pipelined' : 'strict';
    }
    return deployments[mode];
  };

  const deliver = (body: string, receives: number) => {
    const { worker } = deployed();
    world.note(`worker given a ${JSON.parse(body).kind as 'wake' | 'drain' | 'part'} task`);
    world.invoke(
      'worker',
      (context) => {
        const killedAfterMs = world.suffers('worker killed') ? random.between(0, 300) : undefined;
        if (killedAfterMs !== undefined) world.after(killedAfterMs, (world.current as { kill(): void }).kill);
        return worker({ Records: [{ messageId: 'task', body }] } as never, context);
      },
      ({ value }) => !value && receives < 2 && world.after(REDELIVERY_MS, () => deliver(body, receives + 1)),
    );
  };

  const workQueue: WorkQueue = (messages) =>
    world.call(async () => {
      for (const { body, delaySeconds } of messages) {
        if (!isQueueRead) world.note('workers off');
        if (!isQueueRead || world.suffers('hand-over lost') || (!world.calm && JSON.parse(body).hops > MAX_HOPS))
          continue;
        for (let copies = world.suffers('hand-over doubled') ? 2 : 1; copies > 0; copies--) {
          const lateMs = random.between(1, world.suffers('hand-over late') ? 2 * MINUTE : 200);
          world.after(delaySeconds * SECOND + lateMs, () => deliver(body, 1));
        }
      }
    });

  return {
    workQueue,
    relay: (event: never, context: never) => random.pick(deployed().relays)(event, context),
    sweeper: (request: object, context: never) => deployed().sweeper(request, context),
  };
}
