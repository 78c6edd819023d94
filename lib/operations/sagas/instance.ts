import { assertOptions } from '../../events/options.ts';
import { close, retry } from '../../sagas/decide/verbs.ts';
import { ID_RULE, isInstanceId } from '../../sagas/definition/checks.ts';
import { isSagaName } from '../../sagas/definition/to-blueprint.ts';
import { intervene, noSuchInstance } from '../../sagas/run/intervene.ts';
import { detailsOf, type SagaInstance, type SagaSummary, summaryOf } from '../../sagas/summary.ts';
import { readInstance } from '../../store/sagas/instances.ts';
import type { InstanceRef } from '../../store/sagas/records.ts';
import type { Connection } from '../../store/store.ts';
import { invalid } from '../target/find-outbox.ts';

export interface SagaRequest extends InstanceRef {
  /** Say what the instance would be, and change nothing. */
  readonly dryRun?: boolean;
}

export interface SagaReport {
  readonly dryRun: boolean;
  readonly instance: SagaSummary;
}

export function assertSagaName(saga: unknown): void {
  if (!isSagaName(saga)) throw invalid(`${JSON.stringify(saga)} is not a saga's name. Run "outbox sagas list".`);
}

function refIn(owner: string, request: InstanceRef, more: readonly string[] = []): InstanceRef {
  assertOptions(owner, request ?? null, ['saga', 'id', ...more]);
  const { saga, id } = request;
  assertSagaName(saga);
  if (!isInstanceId(id)) throw invalid(`An instance's id is ${ID_RULE}.`);
  return { saga, id };
}

/** The state is shown as it is stored, since the saga's schema is not at hand. */
export async function showSaga(site: Connection, request: InstanceRef): Promise<SagaInstance> {
  const ref = refIn('showSaga', request);
  const { instance } = await readInstance(site, ref);
  if (!instance) throw noSuchInstance(ref);
  return detailsOf(instance, instance.state?.json, site.clock.now());
}

export async function retrySaga(site: Connection, request: SagaRequest): Promise<SagaReport> {
  const ref = refIn('retrySaga', request, ['dryRun']);
  const dryRun = Boolean(request.dryRun);
  return { dryRun, instance: summaryOf(await intervene(site, ref, retry, dryRun), site.clock.now()) };
}

export async function closeSaga(
  site: Connection,
  request: SagaRequest & { readonly reason: string },
): Promise<SagaReport> {
  const ref = refIn('closeSaga', request, ['dryRun', 'reason']);
  const reason = typeof request.reason === 'string' ? request.reason.trim() : '';
  if (!reason) throw invalid('Say why with --reason. It is stored with the instance, and emitted with its outcome.');
  const dryRun = Boolean(request.dryRun);
  const closed = await intervene(site, ref, (instance, now) => close(instance, reason, now), dryRun);
  return { dryRun, instance: summaryOf(closed, site.clock.now()) };
}
