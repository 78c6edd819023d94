export const METRIC_NAMESPACE = 'DynamoDBOutbox';

/** Every metric has the `Outbox` dimension. Those of a destination or a subscription have one more. */
export const DIMENSION = { outbox: 'Outbox', destination: 'Destination', subscription: 'Subscription' } as const;

/** From the relay, the sweeper and the workers, after each invocation. */
export const RELAY_METRICS = {
  published: 'EventsPublished',
  /** Attempts that a destination did not accept. */
  failed: 'EventsFailed',
  /** Attempts after an event's first. */
  retried: 'EventsRetried',
  dead: 'EventsDead',
  /** Milliseconds from commit, or from a delayed event's due time, to acceptance. */
  publishLag: 'PublishLag',
} as const;

/** From the relay and the sweeper. The `Destination` dimension is the publisher's name. */
export const DESTINATION_METRICS = { accepted: 'SendsAccepted', failed: 'SendsFailed' } as const;

/** From the sweeper, after each run. */
export const SWEEPER_METRICS = {
  /** 1 for each run that read the index. */
  sweeps: 'Sweeps',
  swept: 'EventsSwept',
  backlog: 'Backlog',
  /** Seconds. */
  oldestPendingAge: 'OldestPendingAge',
  deadBacklog: 'DeadBacklog',
  /** Instances of sagas that need an operator. */
  stuckSagas: 'SagasStuck',
  /** Stream batches that the mapping gave up on, and that the sweeper took over. */
  abandonedBatches: 'StreamBatchesAbandoned',
  /** Buses that were deleted while events were being put on them. */
  inDoubt: 'DestinationsInDoubt',
} as const;

/** From an inbox's watcher, after each run. */
export const WATCHER_METRICS = {
  /** 1 for each run that looked at every key on which events wait. */
  watches: 'Watches',
  waitingKeys: 'WaitingKeys',
  waitingEvents: 'WaitingEvents',
  /** Seconds. */
  longestWait: 'LongestWait',
  /** Keys on which no further event may wait. */
  fullKeys: 'FullKeys',
} as const;

/** From an inbox's consumer, after an invocation that had any, with the `Subscription` dimension. */
export const INBOX_METRICS = {
  early: 'EventsEarly',
  /** Events that were applied after waiting in vain for one that may never have been sent. */
  gapsPassed: 'GapsPassed',
} as const;

/** From a consumer, after each invocation, with the `Subscription` dimension. */
export const CONSUMER_METRICS = {
  handled: 'EventsHandled',
  duplicate: 'EventsDuplicate',
  caughtUp: 'EventsCaughtUp',
  failed: 'HandlerFailures',
  /** Milliseconds from the event's time, or a delayed event's due time, to the handler's commit. */
  lag: 'EndToEndLag',
} as const;

/** From the catch-up every minute, and from a consumer as it finds them. */
export const CATCH_UP_METRICS = {
  /** Events that a subscription can no longer be given in order, and that no operator has accepted as lost. */
  missed: 'EventsMissed',
} as const;
