import { OutboxError } from '../../events/errors.ts';
import type { Operations, SagaPage, SagaQuery, SagaRequest } from '../../operations/index.ts';
import type { Input } from '../http/input.ts';

export type SagaDetails = Awaited<ReturnType<Operations['showSaga']>>;

export interface Intervention {
  readonly changed: number;
  /** Why each of the others was left alone, as when it has moved on since the page listed it. */
  readonly refusals: readonly string[];
}

interface SagaCalls {
  list(input: Input): Promise<SagaPage>;
  show(input: Input): Promise<SagaDetails>;
  retry(input: Input): Promise<Intervention>;
  close(input: Input): Promise<Intervention>;
}

export function sagaCalls(operations: Operations, limit: number): SagaCalls {
  return {
    // `listSagas` refuses a status that it does not know.
    list: (input) => operations.listSagas({ status: input.optionalText('status') as SagaQuery['status'], limit }),
    async show(input): Promise<SagaDetails> {
      const instance = await operations.showSaga(instanceIn(input));
      return input.flag('data') ? instance : { ...instance, state: undefined };
    },
    retry: (input) => onEach(input, (instance) => operations.retrySaga(instance)),
    close(input): Promise<Intervention> {
      const reason = input.text('reason');
      return onEach(input, (instance) => operations.closeSaga({ ...instance, reason }));
    },
  };
}

function instanceIn(input: Input): SagaRequest {
  return { saga: input.text('saga'), id: input.text('id') };
}

async function onEach(input: Input, act: (instance: SagaRequest) => Promise<unknown>): Promise<Intervention> {
  const instances = input.list('instances').map(instanceIn);
  const refusals: string[] = [];
  for (const instance of instances) {
    await act(instance).catch((error: unknown) => {
      if (!(error instanceof OutboxError) || error.code !== 'INVALID_CONFIG') throw error;
      refusals.push(error.message);
    });
  }
  return { changed: instances.length - refusals.length, refusals };
}
