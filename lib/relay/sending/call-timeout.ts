import { describeError } from '../../events/errors.ts';
import { type Clock, within } from '../../runtime/clock.ts';

export interface Unanswered {
  /** `cut-short`: the invocation's own deadline ended the call, which says nothing about the destination. */
  readonly status: 'failed' | 'cut-short';
  readonly reason: string;
}

type Outcome<T> = { readonly status: 'answered'; readonly value: T } | Unanswered;

/** Calls a publisher or a hook, which may throw or never answer. */
export function timed<T>(
  { clock, stopAt }: { readonly clock: Clock; readonly stopAt: number },
  timeoutMs: number,
  work: (options: { readonly signal: AbortSignal }) => T | Promise<T>,
): Promise<Outcome<T>> {
  const controller = new AbortController();
  const limitMs = Math.max(1, Math.floor(Math.min(timeoutMs, stopAt - clock.now())));
  const answer = (async (): Promise<Outcome<T>> => {
    try {
      return { status: 'answered', value: await work({ signal: controller.signal }) };
    } catch (error) {
      return { status: 'failed', reason: describeError(error) };
    }
  })();
  return within(clock, limitMs, answer, () => {
    controller.abort();
    return { status: limitMs < timeoutMs ? 'cut-short' : 'failed', reason: `No answer within ${limitMs} ms` };
  });
}
