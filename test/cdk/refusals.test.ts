import { CfnParameter, Duration } from 'aws-cdk-lib';
import { EventBus } from 'aws-cdk-lib/aws-events';
import { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Destination, Outbox } from 'dynamodb-outbox/cdk';
import { describe, expect, it } from 'vitest';
import { newFunction, newStack, readable } from './stacks.ts';

const to = Destination.defaultTopic();
const manyTypes = (count) => Array.from({ length: count }, (_, index) => `a.rather.long.type.name.number${index}`);

describe('the outbox refuses', () => {
  it.each([
    [{ routes: [] }, /`routes` is empty/],
    [{ routes: [{ types: [], to }] }, /`routes\[0\].types` must list at least one/],
    [{ routes: [{ types: 'order.*', to }] }, /`routes\[0\].types` must list/],
    [{ routes: [{ types: ['*.placed'], to }] }, /"\*.placed" is not a type pattern/],
    [{ routes: [{ types: ['*'], to: [] }] }, /`routes\[0\].to` needs Destination/],
    [{ routes: [{ types: ['*'], to: Destination.topic(undefined) }] }, /needs Destination/],
    [{ retention: Duration.hours(23) }, /`retention` is 23 hours.*at least 1 day/],
    [{ retention: 30 }, /`retention` must be a Duration/],
    [{ overrides: [{ types: ['a'], retention: Duration.hours(1) }] }, /`overrides\[0\].retention` is 1 hour/],
    [{ retry: { maxAttempts: 0 } }, /`retry.maxAttempts` is 0/],
    [{ retry: { baseDelay: Duration.minutes(2), maxDelay: Duration.minutes(1) } }, /longer than `maxDelay`/],
    [{ retry: { sendTimeout: Duration.minutes(2) } }, /must fit in an invocation/],
    [{ retry: { sendTimeout: Duration.seconds(0) } }, /is zero/],
    [{ indexShards: 3 }, /`indexShards` is 3. Give a whole number from 4/],
    [{ relayBatchSize: 10_001 }, /from 1 to 10000/],
    [{ relayMemoryMb: 64 }, /from 128/],
    [{ relayParallelizationFactor: 1.5 }, /whole number from 1 to 10/],
    [{ outboxName: 'café' }, /cannot be a metric dimension/],
    [{ customRelay: { relay: newFunction } }, /needs both/],
    [{ customRelay: { relay: (scope, id) => newFunction(scope, id), sweeper: newFunction } }, /made from its props/],
  ])('bad props (%#)', (props, message) => {
    expect(() => new Outbox(newStack(), 'Outbox', props)).toThrow(message);
  });

  it('a bare topic in place of a destination, and a value that is unknown at synth', () => {
    const stack = newStack();
    const routes = [{ types: ['*'], to: new Topic(stack, 'Topic') }];
    expect(() => new Outbox(stack, 'A', { routes })).toThrow(/^Service\/A: .*Destination.topic\(topic\)/);
    const days = new CfnParameter(stack, 'Days', { type: 'Number' }).valueAsNumber;
    expect(() => new Outbox(stack, 'B', { retention: Duration.days(days) })).toThrow(/known at synth/);
  });

  it("routes that outgrow Lambda's environment, but not those that fit", () => {
    const synth = (count) => {
      const stack = newStack();
      new Outbox(stack, 'Outbox', { routes: [{ types: manyTypes(count), to }] });
      return readable(stack);
    };
    expect(synth(60).all('Lambda::Function')).toHaveLength(3);
    expect(() => synth(120)).toThrow(/Lambda allows 4096. Use prefixes/);
  });
});

describe('subscribe refuses', () => {
  function setUp(props = {}) {
    const stack = newStack();
    const bus = Destination.eventBus(new EventBus(stack, 'Bus'));
    const routes = [
      { types: ['order.*', 'a.*'], to },
      { types: ['order.placed', 'user.*', 'a.*'], to: bus },
    ];
    const outbox = new Outbox(stack, 'Outbox', { routes, ...props });
    let count = 0;
    const subscribe = (options, name = `s${count}`) =>
      outbox.subscribe(name, newFunction(stack, `F${count++}`), options);
    return { stack, outbox, bus, subscribe };
  }

  const shared = setUp();
  const events = ['order.placed'];

  it.each([
    [undefined, /must list at least one/],
    [{ events: [undefined] }, /undefined is not a type pattern/],
    [{ events: ['ordr.placed'] }, /no route takes "ordr.placed"/],
    [{ events: ['order.paid', 'user.created'] }, /no one destination gets all/],
    [{ events: ['*'] }, /no one destination gets all/],
    [{ events: ['order.paid'], from: shared.bus }, /`from` never gets "order.paid"/],
    [{ events: ['order.*'], from: shared.bus }, /`from` never gets "order.\*"/],
    [{ events, from: Destination.topic(new Topic(shared.stack, 'Other')) }, /in none of the routes/],
    [{ events, startAt: 'latest' }, /'creation' or 'beginning'/],
    [{ events, maxAttempts: 0 }, /maxAttempts` is 0/],
    [{ events, batchSize: 11 }, /from 1 to 10,/],
    [{ events, maxConcurrency: 1 }, /from 2 to 1000/],
    [{ events, maxBatchingWindow: Duration.seconds(1) }, /does not work with a FIFO topic/],
    [{ events, queueRetention: Duration.days(15) }, /queueRetention in seconds` is 1296000/],
  ])('bad props (%#)', (props, message) => {
    expect(() => shared.subscribe(props)).toThrow(message);
  });

  it.each(['', 'a#b', 'a b', 'a*', 'é', 'x'.repeat(65)])('the name %j', (name) => {
    expect(() => shared.subscribe({ events }, name)).toThrow(/cannot name a subscription/);
  });

  it('a name or a function that is taken, and an imported function', () => {
    const { stack, outbox, subscribe } = setUp();
    const { handler } = subscribe({ events }, 'first');
    expect(() => subscribe({ events }, 'first')).toThrow(/already has a subscription "first"/);
    expect(() => outbox.subscribe('second', handler, { events })).toThrow(/already serves subscription "first"/);
    const imported = LambdaFunction.fromFunctionName(stack, 'Imported', 'elsewhere');
    expect(() => outbox.subscribe('third', imported, { events })).toThrow(/Function defined in this app/);
    expect(readable(stack).all('SNS::Subscription')).toHaveLength(1);
  });

  it('a retention that is too short for any type it takes', () => {
    const { subscribe } = setUp({
      retention: Duration.days(7),
      overrides: [
        { types: ['order.*'], retry: { maxAttempts: 3 } },
        { types: ['order.viewed'], retention: Duration.days(28) },
        { types: ['order.*'], retention: Duration.days(29) },
        { types: ['order.placed'], retention: Duration.days(1) },
      ],
    });
    expect(() => subscribe({ events: ['order.*'] })).toThrow(/"order.viewed" is retained for 28 days.*29 days late/);
    expect(() => subscribe({ events: ['user.created'] })).toThrow(/"user.created" is retained for 7 days/);
    expect(() => subscribe({ events: ['user.*'], queueRetention: Duration.days(4) })).toThrow(/9 days late/);
    const accepted = [
      subscribe({ events: ['order.placed'] }),
      subscribe({ events: ['user.*'], queueRetention: Duration.days(3) }),
      subscribe({ events: ['user.*'], readLog: false }),
    ];
    expect(accepted.map(({ subscriptionName }) => subscriptionName)).toEqual(['s3', 's4', 's5']);
  });

  it('more types than a filter, a rule or the environment can hold', () => {
    const { subscribe, bus } = setUp();
    expect(() => subscribe({ events: manyTypes(151) })).toThrow(/SNS filter takes 150/);
    expect(() => subscribe({ events: manyTypes(70), from: bus })).toThrow(/must have under 2048/);
    const other = setUp();
    other.subscribe({ events: manyTypes(140) });
    expect(() => readable(other.stack)).toThrow(/Lambda allows 4096.*`events`/);
  });
});
