import type { VNode } from 'preact';
import type { SagaDetails } from '../../../api/sagas.ts';
import { Badge, type Tone } from '../../parts/states.tsx';

type Status = SagaDetails['status'] | SagaDetails['steps'][number]['status'];

const TONES: Partial<Record<Status, Tone>> = {
  ...{ completed: 'good', done: 'good' },
  ...{ waiting: 'warn', running: 'warn', undoing: 'warn', 'to-undo': 'warn' },
  ...{ stuck: 'bad', failed: 'bad', 'timed-out': 'bad' },
};

export function toneOf(status: Status): Tone {
  return TONES[status] ?? 'plain';
}

/** Of an instance or of a step. */
export function StatusBadge({ status }: { readonly status: Status }): VNode {
  return <Badge tone={toneOf(status)}>{status.replace('-', ' ')}</Badge>;
}
