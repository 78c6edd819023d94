import { type CloudEvent, toEvent } from '../../events/cloud-event.ts';
import { decodeData } from '../../events/decode-data.ts';
import type { OutboxEvent } from '../../events/event.ts';
import type { Instance, Lineage } from '../../store/sagas/records.ts';
import { addresseeOf, type Blueprint, eventsIn, exchangesOf } from '../definition/blueprint.ts';
import { MAX_COMMANDS_AT_ONCE } from '../limits.ts';
import { hear } from './replies.ts';
import { resume, type SagaTurn, setState } from './state.ts';
import { beginNextStep, timeOut } from './steps.ts';
import { assertFits, note, setTimer, type Turn } from './turn.ts';
import { sendUndo, undoTimedOut } from './undos.ts';

/** An event that has come for one instance. */
export interface Cause {
  readonly id: string;
  readonly event: OutboxEvent;
  /** With its data. */
  readonly wire: CloudEvent;
  /** What an ordinary handler's events would take from it. */
  readonly lineage: Lineage;
  readonly now: number;
}

/** The ids of the instances that an event is for. Hardly ever more than one. */
export function addresseesOf(saga: Blueprint, event: OutboxEvent): string[] {
  if (event.type === saga.Timer.type) return [(event.data as { id: string }).id];
  const ids = [startedBy(saga, event), ...exchangesOf(saga).map((exchange) => addresseeOf(exchange, event))];
  return [...new Set(ids)].filter((id) => id !== undefined);
}

/**
 * The saga's rule: given an instance and an event, what is the instance to be, and what does it emit? Undefined when
 * the event changes nothing. It does no I/O, and is async only because a schema may be.
 */
export async function decide(saga: Blueprint, stored: Instance | undefined, cause: Cause): Promise<Turn | undefined> {
  const turn = await (cause.event.type === saga.Timer.type ? onTimer : onEvent)(saga, stored, cause);
  if (!turn) return undefined;
  await proceed(turn);
  // An instance's steps are finite, so all of them count as one hop. Sagas that start each other still add up.
  const { lineage } = turn.instance;
  turn.instance.lineage = { ...lineage, hops: Math.min(lineage.hops, cause.lineage.hops) };
  assertFits(turn.instance);
  return turn;
}

function startedBy({ start }: Blueprint, event: OutboxEvent): string | undefined {
  return event.type === start.on.type ? start.id(event) : undefined;
}

async function onTimer(saga: Blueprint, stored: Instance | undefined, cause: Cause): Promise<SagaTurn | undefined> {
  // A timer that was on its way could not be cancelled.
  if (stored?.timer?.id !== cause.event.id) return undefined;
  const turn = await resume(saga, stored, cause.now);
  turn.instance.timer = undefined;
  if (stored.timer.purpose === 'timeout') (stored.status === 'running' ? timeOut : undoTimedOut)(turn);
  return turn;
}

async function onEvent(saga: Blueprint, stored: Instance | undefined, cause: Cause): Promise<SagaTurn | undefined> {
  const { id, event, wire, now } = cause;
  const hasStarted = stored !== undefined && stored.steps.length > 0;
  const isStart = !hasStarted && startedBy(saga, event) === id;
  if (!isStart && !exchangesOf(saga).some((exchange) => addresseeOf(exchange, event) === id)) return undefined;

  // To close an instance that never started only ends the wait. If it starts after all, its replies still count.
  const turn = await resume(
    saga,
    hasStarted || stored?.status === 'waiting' ? stored : unstarted(saga, cause, stored),
    now,
  );
  if (isStart) {
    await start(turn, cause);
    return turn;
  }
  const hearing = await hear(turn, event);
  if (hearing === 'early') {
    turn.instance.early.push(wire);
    note(turn, 'came-early', undefined, event.type);
  }
  return hearing === 'ignored' ? undefined : turn;
}

function unstarted(
  { name: saga, start, retentionMs }: Blueprint,
  { id, lineage, now }: Cause,
  closed?: Instance,
): Instance {
  const { early = [], history = [] } = closed ?? {};
  return {
    ...{ saga, id, status: 'waiting', steps: [], early, toUndo: [], history },
    ...{ startedAt: now, updatedAt: now, startBy: now + start.timeoutMs, retentionMs, lineage },
  };
}

async function start(turn: SagaTurn, { event, lineage, now }: Cause): Promise<void> {
  const { saga, instance } = turn;
  await setState(turn, saga.start.state(event));
  const steps = saga.steps.flatMap(({ name, retired }) => (retired ? [] : { name, heard: [] }));
  Object.assign(instance, { status: 'running', steps, startedAt: now, startBy: undefined, lineage });
  note(turn, 'started', undefined, event.type);
}

/** Goes on until the instance has ended, is stuck or has a timer running. */
async function proceed(turn: SagaTurn): Promise<void> {
  const { instance } = turn;
  for (;;) {
    if (await useEarlyReply(turn)) continue;
    if (instance.timer || (instance.status !== 'running' && instance.status !== 'undoing')) return;
    if (turn.emissions.length >= MAX_COMMANDS_AT_ONCE) setTimer(turn, 'pause', 0);
    else (instance.status === 'running' ? beginNextStep : sendUndo)(turn);
  }
}

/** Offers the early replies in the order of their arrival, until one is no longer early. */
async function useEarlyReply(turn: SagaTurn): Promise<boolean> {
  const { early, status } = turn.instance;
  for (const [index, wire] of status === 'waiting' ? [] : early.entries()) {
    const definition = eventsIn(turn.saga).find(({ type }) => type === wire.type);
    if ((await hear(turn, toEvent(wire, await decodeData(structuredClone(wire), definition)))) === 'early') continue;
    early.splice(index, 1);
    return true;
  }
  return false;
}
