import type { Construct } from 'constructs';
import { BACKFILL_ENV, type BackfillTarget } from '../../runtime/manifest.ts';
import { allow } from '../access/allow.ts';
import { limitEnvironment } from '../access/function-environment.ts';
import type { Access } from '../access/grants.ts';
import { DEFAULTS } from '../defaults.ts';
import { type FunctionSettings, OutboxFunction, prebuilt } from '../resources/functions.ts';
import type { QueueSubscription } from './subscription.ts';

/** Feeds the retained log to the subscriptions that start at the beginning. An outbox has at most one. */
export class Backfill extends OutboxFunction {
  readonly #targets: BackfillTarget[] = [];

  constructor(scope: Construct, settings: FunctionSettings) {
    super(scope, 'Backfill', {
      ...settings,
      description: 'Sends the retained events of an outbox to subscriptions that start at the beginning',
      memoryMb: DEFAULTS.backfillMemoryMb,
      timeoutSeconds: DEFAULTS.scheduledTimeoutSeconds,
      factory: prebuilt('backfill'),
    });
    this.runEveryMinute();
    limitEnvironment(
      this.handler,
      "Use prefixes in `events`, or give fewer subscriptions startAt: 'beginning' and run `outbox replay` for the rest.",
    );
  }

  add({ plan, queue }: QueueSubscription, access: Access): void {
    this.#targets.push({ name: plan.name, queueUrl: queue.queueUrl, types: plan.types, readLog: plan.readLog });
    this.handler.addEnvironment(BACKFILL_ENV, JSON.stringify(this.#targets));
    access.backfill(this.handler, plan.name);
    allow(this.handler, 'sqs', ['SendMessage'], [queue.queueArn]);
  }
}
