import type { EventDefinition } from '../../events/definition.ts';
import { shorten } from '../../events/errors.ts';
import { assertOptions } from '../../events/options.ts';
import { DEFAULTS, MAX_REPLIES, MAX_UNDO_ATTEMPTS } from '../limits.ts';
import { type Exchange, includesType, type Step, type Undo } from './blueprint.ts';
import { assertFunctions, correlationOf, eventsOf, refuse, timerLength, timerOf } from './checks.ts';
import type { Exchange as ExchangeOptions, StepPolicy, UndoPolicy } from './options.ts';

const NAME = /^[A-Za-z][\w-]{0,63}$/;
const EXCHANGE = ['send', 'data', 'done', 'failed', 'reason', 'id', 'timeout'];
const STEP = [...EXCHANGE, 'when', 'update', 'wait', 'undo', 'formerly', 'retired'];
const UNDO = [...EXCHANGE, 'maxAttempts', 'retryAfter', 'onTimeout'];

type AnyExchange = ExchangeOptions<unknown, EventDefinition, EventDefinition, EventDefinition>;
type UndoOptions = AnyExchange & UndoPolicy;
export type StepOptions = AnyExchange & StepPolicy<unknown, unknown, EventDefinition> & { readonly undo?: UndoOptions };

export function toStep(saga: string, field: string | undefined, name: string, options: StepOptions): Step {
  const formerly = [options?.formerly ?? []].flat();
  for (const each of [name, ...formerly]) {
    if (typeof each !== 'string' || !NAME.test(each)) {
      const rule = 'Use up to 64 letters, digits, - and _, starting with a letter.';
      refuse(`Saga ${saga}`, `${JSON.stringify(each)} is not a step's name. ${rule}`);
    }
  }
  const owner = `Saga ${saga}, step ${name}`;
  assertOptions(owner, options ?? null, STEP);
  assertFunctions(owner, options, ['when', 'update']);
  const { when, update, wait, undo, timeout, retired = false } = options;
  const exchange = toExchange(owner, field, options);
  const awaits = exchange.done.length > 0;
  const waits = wait !== undefined;

  if (waits && (exchange.command || awaits || undo || timeout !== undefined)) {
    refuse(owner, 'a step with `wait` only lets time pass. Move the rest to a step of its own.');
  }
  if (!waits && !awaits && !exchange.command) refuse(owner, 'it does nothing. Give it `send`, `done` or `wait`.');
  if (!waits) assertAwaited(owner, exchange, { timeout, update });
  if (awaits && timeout === undefined) refuse(owner, 'it awaits a reply, so it needs a `timeout`.');

  return {
    ...exchange,
    ...{ name, formerly, retired, when, update, waits },
    timeoutMs: waits ? timerOf(owner, 'wait', wait) : awaits ? timerOf(owner, 'timeout', timeout) : undefined,
    undo: undo === undefined ? undefined : toUndo(`${owner}, undo`, field, undo, options),
  };
}

function toUndo(owner: string, field: string | undefined, options: UndoOptions, step: StepOptions): Undo {
  assertOptions(owner, options, UNDO);
  const { timeout, retryAfter = DEFAULTS.undoRetryAfter, maxAttempts = DEFAULTS.undoAttempts } = options;
  const exchange = toExchange(owner, field, options);
  if (!exchange.command) refuse(owner, 'it needs `send` and `data`.');
  assertAwaited(owner, exchange, { timeout, maxAttempts: options.maxAttempts, retryAfter: options.retryAfter });
  if (!Number.isInteger(maxAttempts) || maxAttempts < 1 || maxAttempts > MAX_UNDO_ATTEMPTS) {
    refuse(owner, `\`maxAttempts\` must be a whole number from 1 to ${MAX_UNDO_ATTEMPTS}.`);
  }
  const awaits = exchange.done.length > 0;
  return {
    ...exchange,
    timeoutMs: awaits ? timerOf(owner, 'timeout', timeout ?? step.timeout ?? DEFAULTS.undoTimeout) : undefined,
    maxAttempts,
    retryAfterMs: timerLength(owner, 'retryAfter', retryAfter),
    onTimeout: options.onTimeout === true,
  };
}

function toExchange(owner: string, field: string | undefined, options: AnyExchange): Exchange {
  assertFunctions(owner, options, ['data', 'reason', 'id']);
  const { data, reason, id } = options;
  const [send, ...more] = eventsOf(owner, options, 'send');
  const [done, failed] = [eventsOf(owner, options, 'done'), eventsOf(owner, options, 'failed')];
  if (more.length > 0) refuse(owner, '`send` takes one event. Put each in a step of its own.');
  if (!send !== !data) refuse(owner, '`send` and `data` go together. Give both.');
  if (done.length > MAX_REPLIES) refuse(owner, `\`done\` lists over ${MAX_REPLIES} events. Split the step.`);
  if (new Set(done.map(({ type }) => type)).size < done.length) refuse(owner, '`done` lists a type twice.');
  if (reason && failed.length === 0) refuse(owner, '`reason` has no use without `failed`.');
  const both = failed.find(({ type }) => includesType(done, type));
  if (both && !reason) refuse(owner, `${both.type} is in \`done\` and \`failed\`. Give \`reason\` to tell which.`);

  return {
    ...{ command: send && data && { event: send, data }, done, failed },
    id: done.length + failed.length > 0 ? correlationOf(owner, id, field) : () => undefined,
    failureIn(event) {
      if (!includesType(failed, event.type)) return undefined;
      const given = reason?.(event) ?? (includesType(done, event.type) ? undefined : event.type);
      return given === undefined ? undefined : shorten(String(given));
    },
  };
}

/** With no `done` nothing is awaited, and these options would be ignored in silence. */
function assertAwaited(owner: string, { done, failed }: Exchange, others: Readonly<Record<string, unknown>>): void {
  const [unused] = Object.entries({ failed: failed[0], ...others }).filter(([, value]) => value !== undefined);
  if (done.length === 0 && unused) refuse(owner, `\`${unused[0]}\` has no use without \`done\`.`);
}
