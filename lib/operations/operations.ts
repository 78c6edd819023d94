import type { SagaInstance } from '../sagas/summary.ts';
import { type AuditReport, audit } from './audit/audit.ts';
import type { AuditRequest } from './audit/request.ts';
import { type DeadPage, type DeadQuery, listDead } from './dead/list.ts';
import type { Resolution } from './dead/resolution.ts';
import { type RedriveRequest, redrive, type SkipRequest, skip } from './dead/resolve.ts';
import type { DeadFilter } from './dead/selection.ts';
import { type DeadEventDetails, showDead } from './dead/show.ts';
import { type CancelReport, type CancelRequest, cancelDelayed } from './delayed/cancel.ts';
import { type DelayedPage, type DelayedQuery, listDelayed } from './delayed/list.ts';
import { type Diagnosis, doctor } from './doctor/doctor.ts';
import { type EraseReport, type EraseRequest, erase } from './erase/erase.ts';
import { statusOfAll } from './inbox/status.ts';
import { timelineOfAll } from './inbox/timeline.ts';
import {
  listWaits,
  type ReleaseReport,
  type ReleaseRequest,
  releaseWaits,
  type WaitPage,
  type WaitQuery,
} from './inbox/waits.ts';
import type { LoggedEvent } from './inspect/logged-event.ts';
import type { Status } from './inspect/status-report.ts';
import { type TailOptions, tail } from './inspect/tail.ts';
import type { Timeline, TimelineQuery } from './inspect/timeline.ts';
import { type Topology, topology } from './inspect/topology.ts';
import { type FoundEvents, findEvents } from './lookup/find-events.ts';
import type { EventQuery } from './lookup/query.ts';
import { type FlushOptions, type FlushReport, flush } from './pending/flush.ts';
import { cancelReplay, type ReplayReport, replay } from './replay/replay.ts';
import type { ReplayRequest } from './replay/request.ts';
import { closeSaga, retrySaga, type SagaReport, type SagaRequest, showSaga } from './sagas/instance.ts';
import { listSagas, type SagaPage, type SagaQuery } from './sagas/list.ts';
import { explain } from './target/explain-error.ts';
import { type InboxSite, type OperationsOptions, openSites, outboxAmong, type Site } from './target/open-outbox.ts';

/** What the `outbox` command does. Each method rejects with an `OutboxError` whose message gives the remedy. */
export interface Operations {
  /** The backlog, the dead events and each subscription's queues. */
  status(): Promise<Status>;
  /** The routes and subscriptions that the stack declares. */
  topology(): Promise<Topology>;
  /** Finds an event by its id, or a request's events by their correlation id. Without an index, it scans the table. */
  findEvents(query: EventQuery): Promise<FoundEvents>;
  /** A key's events, and how far each subscription has come. */
  timeline(query: TimelineQuery): Promise<Timeline>;
  /** Follows events as they are committed, from the moment that this resolves. It takes them from no consumer. */
  tail(options?: TailOptions): Promise<AsyncIterable<LoggedEvent>>;
  /** One page of the relay's dead events and the subscriptions' dead letters. */
  listDead(query?: DeadQuery): Promise<DeadPage>;
  /** An event with its data, once for each place where it is dead. */
  showDead(id: string, place?: Pick<DeadFilter, 'subscription' | 'relay'>): Promise<DeadEventDetails[]>;
  /** Tries dead events again. The events that wait behind them follow, in order. */
  redrive(request: RedriveRequest): Promise<Resolution>;
  /** Gives up on dead events for good, and records why. The events that wait behind them go on. */
  skip(request: SkipRequest): Promise<Resolution>;
  /** The keys of an inbox on which events wait, and what each waits for. */
  listWaits(query?: WaitQuery): Promise<WaitPage>;
  /** Lets waiting events go on without those that are missing. One that comes after all is a dead letter. */
  releaseWaits(request: ReleaseRequest): Promise<ReleaseReport>;
  /** One page of the delayed events that are still to be sent, the soonest first. */
  listDelayed(query?: DelayedQuery): Promise<DelayedPage>;
  /** Stops delayed events from being published, and says for each whether that was still possible. */
  cancelDelayed(request: CancelRequest): Promise<CancelReport>;
  /** One page of sagas' instances: by default those that have not ended, the stuck ones first. */
  listSagas(query?: SagaQuery): Promise<SagaPage>;
  /** An instance with its history, and its state as it is stored. */
  showSaga(request: Pick<SagaRequest, 'saga' | 'id'>): Promise<SagaInstance>;
  /** Has a stuck instance go on where it stopped. */
  retrySaga(request: SagaRequest): Promise<SagaReport>;
  /** Ends an instance where it stands, and undoes nothing more. */
  closeSaga(request: SagaRequest & { readonly reason: string }): Promise<SagaReport>;
  /** Has one subscription handle retained events again. It resolves once they are all in its queue. */
  replay(request: ReplayRequest): Promise<ReplayReport>;
  /** Ends a replay that stopped half-way, unless it has already emptied a projection. */
  cancelReplay(request: Pick<ReplayRequest, 'subscription' | 'onProgress' | 'signal'>): Promise<ReplayReport>;
  /** Lists what was published and never applied, and can queue it. */
  audit(request?: AuditRequest): Promise<AuditReport>;
  /** Removes the data of a key's events for good, and leaves tombstones. It refuses while one is still owed. */
  erase(request: EraseRequest): Promise<EraseReport>;
  /** Cuts every backoff short, and sweeps now. */
  flush(options?: FlushOptions): Promise<FlushReport>;
  /** Checks the live wiring against what the stack deployed. */
  doctor(): Promise<Diagnosis>;
}

/** The stack's outputs are read on first use. After a deploy that changes them, create it anew. */
export function createOperations(options: OperationsOptions = {}): Operations {
  let sites: (Site | InboxSite)[] | undefined;
  const onAll =
    <Args extends unknown[], Result>(operation: (all: (Site | InboxSite)[], ...args: Args) => Promise<Result>) =>
    async (...args: Args): Promise<Result> => {
      try {
        sites ??= await openSites(options);
        return await operation(sites, ...args);
      } catch (error) {
        throw explain(error);
      }
    };
  const on = <Args extends unknown[], Result>(
    operation: (site: Site, ...args: Args) => Promise<Result>,
  ): ((...args: Args) => Promise<Result>) => onAll((all, ...args: Args) => operation(outboxAmong(all), ...args));

  return {
    status: onAll(statusOfAll),
    topology: onAll(topology),
    findEvents: on(findEvents),
    timeline: onAll(timelineOfAll),
    tail: on(tail),
    listDead: onAll(listDead),
    showDead: onAll(showDead),
    redrive: onAll(redrive),
    skip: onAll(skip),
    listWaits: onAll(listWaits),
    releaseWaits: onAll(releaseWaits),
    listDelayed: on(listDelayed),
    cancelDelayed: on(cancelDelayed),
    listSagas: on(listSagas),
    showSaga: on(showSaga),
    retrySaga: on(retrySaga),
    closeSaga: on(closeSaga),
    replay: on(replay),
    cancelReplay: on(cancelReplay),
    audit: on(audit),
    erase: on(erase),
    flush: on(flush),
    doctor: onAll(doctor),
  };
}
