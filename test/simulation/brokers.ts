import type { OutgoingMessage, Publisher, PublishResult } from '../../lib/relay/index.ts';
import { nameOf } from './application.ts';
import type { Checker } from './checker.ts';
import type { World } from './world.ts';

/** A destination. While it is missing it accepts everything and drops it, as EventBridge does. */
export function createBroker(
  world: World,
  checker: Checker,
  name: string,
  deliver: (message: OutgoingMessage) => void,
) {
  const poisonous = new Map<string, boolean>();
  const state = { downFrom: 0, downUntil: 0, missingUntil: 0 };
  const isMissing = () => world.now < state.missingUntil;

  const take = (message: OutgoingMessage, pipelined: boolean): PublishResult => {
    const event = nameOf(message.body);
    checker.sent(event, name, message.sequence, pipelined);
    if (pipelined) world.note('event pipelined');
    if (isMissing()) return { status: 'accepted' };
    if (!poisonous.has(event)) poisonous.set(event, world.suffers('entry poisonous'));
    if (poisonous.get(event)) {
      checker.atFault(event);
      return { status: 'refused', reason: 'Bad content' };
    }
    if (world.suffers('entry refused once')) return { status: 'failed', reason: 'InternalFailure' };
    checker.accepted(event, name);
    deliver(message);
    return { status: 'accepted' };
  };

  const maxBatchSize = world.random.pick([1, 3, 10, 10]);
  const publisherFor = (sending: string): Publisher => ({
    name,
    maxBatchSize,
    ...(name === 'bus' && { check }),
    publish: (messages) =>
      world.call(async () => {
        if (world.now >= state.downFrom && world.now < state.downUntil) {
          world.note('broker down');
          throw new Error('Service unavailable');
        }
        // Nothing says in which order a broker takes the entries of one call.
        const results = new Map(
          world.random.shuffle(messages).map((message) => [message, take(message, sending === 'pipelined')]),
        );
        return messages.map((message) => results.get(message) as PublishResult);
      }),
  });
  const check = () =>
    world.call(async () => {
      if (!isMissing()) return;
      world.note('bus missing');
      throw new Error('The bus does not exist.');
    });

  return {
    state,
    publisherFor,
    cure: (event: string) => poisonous.set(event, false),
  };
}
