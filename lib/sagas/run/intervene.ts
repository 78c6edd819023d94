import { OutboxError } from '../../events/errors.ts';
import { readInstance, type SagaConnection } from '../../store/sagas/instances.ts';
import type { Instance, InstanceRef } from '../../store/sagas/records.ts';
import { createWriter } from '../../write/writer.ts';
import { faultOf, type Turn } from '../decide/turn.ts';
import { carryOut } from './carry-out.ts';

const MAX_TRIES = 5;

export function noSuchInstance(ref: InstanceRef): OutboxError {
  return faultOf(ref, 'INVALID_CONFIG', 'there is none, or it has expired. Run "outbox sagas list".');
}

/** Commits an operator's verb as the saga's consumer would commit a decision, and returns the instance after it. */
export async function intervene(
  connection: SagaConnection,
  ref: InstanceRef,
  verb: (instance: Instance, now: number) => Turn,
  dryRun = false,
): Promise<Instance> {
  for (let tries = 1; ; tries++) {
    const read = await readInstance(connection, ref);
    if (!read.instance) throw noSuchInstance(ref);
    const turn = verb(read.instance, connection.clock.now());
    if (dryRun) return turn.instance;

    const { source, correlationId, context } = turn.instance.lineage;
    try {
      const writer = createWriter({ source }, () => connection);
      await writer.transact((tx) => carryOut(connection, tx, read, turn), { context: { ...context, correlationId } });
      return turn.instance;
    } catch (error) {
      const lostRace = error instanceof OutboxError && error.code === 'CONDITION_FAILED';
      if (!lostRace || tries === MAX_TRIES) throw error;
    }
  }
}
