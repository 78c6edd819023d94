import type {
  CancelReport,
  DeadEventDetails,
  DeadPage,
  DelayedPage,
  FoundEvents,
  Operations,
  SagaPage,
  Status,
  Timeline,
  Topology,
  WaitPage,
} from '../../operations/index.ts';
import type { Input } from '../http/input.ts';
import { deadCalls, type Outcome } from './dead.ts';
import { type Intervention, type SagaDetails, sagaCalls } from './sagas.ts';
import { sharedTail, type TailPage } from './shared-tail.ts';
import { releaseWaits } from './waits.ts';

/** Few, so that the page can show a scan's progress, and stop it. */
const PAGES_PER_CALL = 5;

/** Of delayed events, sagas and waits. The page says when there are more. */
const MAX_LISTED = 2000;

export interface Session {
  readonly allowActions: boolean;
}

/** What the page may ask for, each at `/api/<name>`. */
export interface Calls {
  readonly reads: {
    session(input: Input): Promise<Session>;
    status(input: Input): Promise<Status>;
    topology(input: Input): Promise<Topology>;
    findEvents(input: Input): Promise<FoundEvents>;
    timeline(input: Input): Promise<Timeline>;
    tail(input: Input): Promise<TailPage>;
    listDelayed(input: Input): Promise<DelayedPage>;
    listWaits(input: Input): Promise<WaitPage>;
    listSagas(input: Input): Promise<SagaPage>;
    showSaga(input: Input): Promise<SagaDetails>;
    listDead(input: Input): Promise<DeadPage>;
    showDead(input: Input): Promise<DeadEventDetails[]>;
  };
  /** Refused unless the console was started with actions allowed. */
  readonly actions: {
    redrive(input: Input): Promise<Outcome>;
    skip(input: Input): Promise<Outcome>;
    releaseWaits(input: Input): Promise<{ released: number }>;
    cancelDelayed(input: Input): Promise<CancelReport>;
    retrySagas(input: Input): Promise<Intervention>;
    closeSagas(input: Input): Promise<Intervention>;
  };
}

export function createCalls(operations: Operations, allowActions: boolean, closing: AbortSignal): Calls {
  const dead = deadCalls(operations);
  const sagas = sagaCalls(operations, MAX_LISTED);
  const tail = sharedTail(operations, closing);
  return {
    reads: {
      session: async () => ({ allowActions }),
      status: () => operations.status(),
      topology: () => operations.topology(),
      findEvents: (input) =>
        operations.findEvents({
          id: input.optionalText('id'),
          correlationId: input.optionalText('correlationId'),
          cursor: input.optionalText('cursor'),
          scan: input.flag('scan'),
          maxPages: PAGES_PER_CALL,
        }),
      timeline: (input) =>
        operations.timeline({
          key: input.optionalText('key'),
          id: input.optionalText('id'),
          from: input.optionalCount('from'),
          limit: input.optionalCount('limit'),
          data: input.flag('data'),
        }),
      tail: (input) => tail(input.optionalCount('after')),
      listDelayed: () => operations.listDelayed({ limit: MAX_LISTED }),
      listWaits: () => operations.listWaits({ limit: MAX_LISTED }),
      listSagas: sagas.list,
      showSaga: sagas.show,
      listDead: dead.list,
      showDead: dead.show,
    },
    actions: {
      redrive: dead.redrive,
      skip: dead.skip,
      retrySagas: sagas.retry,
      closeSagas: sagas.close,
      releaseWaits: (input) => releaseWaits(operations, input),
      cancelDelayed: (input) =>
        operations.cancelDelayed({
          ids: input.list('events').map((event) => event.text('id')),
          reason: input.text('reason'),
        }),
    },
  };
}
