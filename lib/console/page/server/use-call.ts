import { useEffect, useState } from 'preact/hooks';
import { type CallName, call, type ResultOf } from './call.ts';

/** After a reload that fails, it has both the last value and the error. */
export interface Loading<Value> {
  readonly value?: Value;
  readonly error?: string;
  readonly busy: boolean;
  reload(): void;
}

interface Answer<Value> extends Pick<Loading<Value>, 'value' | 'error'> {
  readonly question: string;
  readonly round: number;
}

/** Calls the server when the input changes and, if `everyMs` is given, that long after each answer. */
export function useCall<Name extends CallName>(name: Name, input = {}, everyMs?: number): Loading<ResultOf<Name>> {
  const question = JSON.stringify([name, input]);
  const [round, setRound] = useState(0);
  const [answer, setAnswer] = useState<Answer<ResultOf<Name>>>();
  const reload = (): void => setRound((last) => last + 1);

  useEffect(() => {
    const left = new AbortController();
    let timer: number | undefined;
    const settle = (result: Pick<Answer<ResultOf<Name>>, 'value' | 'error'>): void => {
      if (left.signal.aborted) return;
      setAnswer((last) => ({
        value: last?.question === question ? last.value : undefined,
        ...result,
        question,
        round,
      }));
      // Each call costs reads. A hidden tab is given no frames, so it asks for nothing until it is seen again.
      if (everyMs) timer = window.setTimeout(() => requestAnimationFrame(reload), everyMs);
    };
    call(name, input, left.signal).then(
      (value) => settle({ value }),
      (error: Error) => settle({ error: error.message }),
    );
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [question, round]);

  const current = answer?.question === question ? answer : undefined;
  return { value: current?.value, error: current?.error, busy: current?.round !== round, reload };
}
