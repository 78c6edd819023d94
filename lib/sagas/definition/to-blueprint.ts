import { assertDefinition } from '../../events/definition.ts';
import { OutboxError } from '../../events/errors.ts';
import { assertFunction, assertOptions } from '../../events/options.ts';
import { lengthOf } from '../../write/delivery-time.ts';
import { DEFAULTS, MAX_STEPS, MIN_TIMER_MS } from '../limits.ts';
import { type Blueprint, includesType, type Step } from './blueprint.ts';
import { assertFunctions, correlationOf, eventsOf, refuse, timerLength } from './checks.ts';
import type { SagaOptions } from './options.ts';
import { ownEventsOf } from './own-events.ts';
import { type StepOptions, toStep } from './steps.ts';

const NAME = /^[A-Za-z0-9][\w.:/-]{0,99}$/;
const OPTIONS = ['name', 'description', 'state', 'version', 'upcasters', 'correlateBy', 'start', 'steps', 'retention'];

export function isSagaName(name: unknown): name is string {
  return typeof name === 'string' && NAME.test(name);
}

export function toBlueprint(options: SagaOptions): Blueprint {
  assertOptions('A saga', options ?? null, OPTIONS);
  const { name, version, upcasters, correlateBy, start, retention = DEFAULTS.retention } = options;
  if (!isSagaName(name)) {
    const rule = 'Use up to 100 letters, digits and . _ - : / as in "shop.gift".';
    throw new OutboxError('INVALID_CONFIG', `${JSON.stringify(name)} is not a saga's name. ${rule}`);
  }
  const owner = `Saga ${name}`;
  if (typeof options.state?.['~standard']?.validate !== 'function') {
    refuse(owner, '`state` is not a Standard Schema. Pass one from zod, valibot or another such library.');
  }
  const state = { type: name, schema: options.state, version, upcasters };
  assertDefinition(state);
  if (correlateBy !== undefined && typeof correlateBy !== 'string') {
    refuse(owner, "`correlateBy` must be a field's name. For anything else, give the start and the steps `id`.");
  }
  const retentionMs = lengthOf(retention);
  if (!(retentionMs >= MIN_TIMER_MS && Number.isFinite(retentionMs))) {
    refuse(owner, '`retention` must be a second or more, as in { days: 30 }.');
  }
  return {
    ...{ name, state, retentionMs, ...ownEventsOf(name) },
    start: toStart(`${owner}, start`, start, correlateBy),
    steps: toSteps(owner, options),
  };
}

function toStart(owner: string, start: SagaOptions['start'], field: string | undefined): Blueprint['start'] {
  assertOptions(owner, start ?? null, ['on', 'id', 'state', 'timeout']);
  assertFunctions(owner, start, ['id']);
  assertFunction(`${owner}: \`state\``, start.state);
  const [on, ...more] = eventsOf(owner, start, 'on');
  if (!on || more.length > 0) return refuse(owner, '`on` takes one event.');
  return {
    on,
    id: correlationOf(owner, start.id, field),
    state: start.state,
    timeoutMs: timerLength(owner, 'timeout', start.timeout ?? DEFAULTS.startTimeout),
  };
}

function toSteps(owner: string, { name: saga, correlateBy, steps: listSteps }: SagaOptions): Step[] {
  const made = new Map<unknown, StepOptions>();
  const make = (name: string, options: StepOptions): Step => {
    const step = toStep(saga, correlateBy, name, options);
    made.set(step, options);
    return step;
  };
  const steps = (typeof listSteps === 'function' ? listSteps(make as never) : undefined) as Step[];
  if (!Array.isArray(steps) || steps.some((step) => !made.has(step))) {
    refuse(owner, "`steps` must be a function such as (step) => [step('reserve', { ... })].");
  }
  if (steps.every(({ retired }) => retired) || steps.length > MAX_STEPS) {
    refuse(owner, `it needs from 1 to ${MAX_STEPS} steps, of which one at least is not retired.`);
  }
  const names = steps.flatMap(({ name, formerly }) => [name, ...formerly]);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice) refuse(owner, `two steps have or had the name ${twice}. Instances know a step by its name alone.`);

  // An undo that is sent again is answered again, and the second answer must not pass for another undo's.
  const byType = steps.filter((step) => step.undo && !made.get(step)?.undo?.id);
  for (const [index, step] of byType.entries()) {
    const isShared = ({ undo }: Step): boolean =>
      step.undo?.done.some(({ type }) => includesType(undo?.done ?? [], type)) ?? false;
    const other = byType.slice(0, index).find(isShared);
    if (other) {
      const problem = `the undos of ${other.name} and ${step.name} await the same type.`;
      refuse(owner, `${problem} Give each an \`id\` that returns nothing for the other's replies.`);
    }
  }
  return steps;
}
