import type { SagaPage } from '../../../../operations/index.ts';
import type { Intervention } from '../../../api/sagas.ts';
import type { Action } from '../../parts/action.tsx';
import { count, number } from '../../parts/text.tsx';
import { call } from '../../server/call.ts';

export type Summary = SagaPage['instances'][number];

export function isStuck({ status }: Summary): boolean {
  return status === 'stuck';
}

export function isOpen({ status }: Summary): boolean {
  return status !== 'completed' && status !== 'failed' && status !== 'closed';
}

export function retryAction(chosen: readonly Summary[]): Action {
  return {
    name: `Retry ${count(chosen.length, 'instance')}`,
    consequences: ['The undo that failed is sent again, and the others follow in order. Fix its cause first.'],
    run: async () => describe('Retried', await call('retrySagas', { instances: namesOf(chosen) })),
  };
}

export function closeAction(chosen: readonly Summary[]): Action {
  return {
    name: `Close ${count(chosen.length, 'instance')}`,
    consequences: ['Nothing more is sent or undone. What is left undone is yours to finish.'],
    final: true,
    run: async (reason) => describe('Closed', await call('closeSagas', { instances: namesOf(chosen), reason })),
  };
}

function namesOf(chosen: readonly Summary[]): object[] {
  return chosen.map(({ saga, id }) => ({ saga, id }));
}

function describe(verb: string, { changed, refusals }: Intervention): string {
  const others = refusals.length > 0 ? ` Left ${number(refusals.length)} alone. ${refusals[0]}` : '';
  return `${verb} ${count(changed, 'instance')}.${others}`;
}
