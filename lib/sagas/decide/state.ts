import type { CloudEvent } from '../../events/cloud-event.ts';
import { decodeData } from '../../events/decode-data.ts';
import { encodeData } from '../../events/encode-data.ts';
import { OutboxError } from '../../events/errors.ts';
import type { Instance } from '../../store/sagas/records.ts';
import type { Blueprint, Exchange, Step } from '../definition/blueprint.ts';
import { beginTurn, faultOf, type Turn } from './turn.ts';

/** A turn that has the saga's code at hand, and the state as the schema gives it. */
export interface SagaTurn extends Turn {
  readonly saga: Blueprint;
  state: unknown;
}

/** Begins a turn on an instance, which may have begun under an older definition. */
export async function resume(saga: Blueprint, stored: Instance, now: number): Promise<SagaTurn> {
  const turn = beginTurn(stored, now);
  const { instance } = turn;
  const renamed = (name: string): string => saga.steps.find(({ formerly }) => formerly.includes(name))?.name ?? name;
  for (const record of instance.steps) record.name = renamed(record.name);
  instance.toUndo = instance.toUndo.map(renamed);
  if (instance.undo) instance.undo.step = renamed(instance.undo.step);
  instance.retentionMs = saga.retentionMs;
  return { ...turn, saga, state: await stateOf(saga, stored) };
}

export function findStep({ saga }: SagaTurn, name: string): Step | undefined {
  return saga.steps.find((step) => step.name === name);
}

/** An instance knows its steps by name, and never by their place in a list that may have changed. */
export function stepNamed(turn: SagaTurn, name: string): Step {
  const step = findStep(turn, name);
  if (step) return step;
  const remedy = `If it was renamed, give it formerly: ['${name}']. If it was removed, put it back with retired: true.`;
  throw faultOf(turn.instance, 'INVALID_CONFIG', `it needs step ${name}, which this code does not have. ${remedy}`);
}

export function send(turn: SagaTurn, { command }: Exchange, undoes?: string): void {
  if (command) turn.emissions.push({ event: command.event, data: command.data(turn.state), undoes });
}

/** Upcast and validated. Undefined before the start. */
export async function stateOf(saga: Blueprint, instance: Instance): Promise<unknown> {
  if (!instance.state) return undefined;
  const { version, json } = instance.state;
  const wire = { dataversion: version, data: structuredClone(json) } as CloudEvent;
  return decodeData(wire, saga.state).catch((error: unknown) => {
    throw aboutState(instance, error);
  });
}

export async function setState(turn: SagaTurn, given: unknown): Promise<void> {
  const { saga, instance } = turn;
  const { value, wire } = await encodeData(saga.state, given).catch((error: unknown) => {
    throw aboutState(instance, error);
  });
  turn.state = value;
  instance.state = { version: saga.state.version ?? 1, json: 'json' in wire ? wire.json : undefined };
}

/** The state goes through the code for an event's data, whose errors speak of an event. */
function aboutState(instance: Instance, error: unknown): unknown {
  if (!(error instanceof OutboxError)) return error;
  const problem = error.message
    .replace(`Event ${instance.saga}: `, '')
    .replace(/^data\b/, 'state')
    .replace(/^The event\b/, 'its state');
  const path = error.path?.replace(/^data/, `Saga ${instance.saga}, instance ${JSON.stringify(instance.id)}: state`);
  return faultOf(instance, error.code, problem, { cause: error.cause, path });
}
